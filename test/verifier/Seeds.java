import java.lang.annotation.*;
import java.util.*;
import java.util.function.*;

// The classes that the fuzzer mutates. Each has a short `run(int)`, and names no method that could do harm.

class SeedNumbers {
    static final long BIG = 1L << 40;
    static final String TEXT = "caf\u00e9";
    static byte small;
    static char letter;
    static boolean flag;

    static short narrow(int a, long b, double c) { return (short) (a * b + c); }

    static int run(int n) {
        long wide = BIG + n;
        double real = n / 3.0;
        float half = n * 0.5f;
        small += n * 37;
        letter = (char) (small << 3);
        flag = n % 3 == 0 ^ flag;
        switch (n & 7) {
            case 0: wide >>= n;
            case 1: real = -real; break;
            case 2: half %= 3; break;
            case 3: wide = wide * wide / (n - 11); break;
            default: n += 300;
        }
        switch (n * 100) {
            case 100: n--; break;
            case 900: case -5: n ^= letter;
        }
        return (flag ? narrow(n, wide, real) : (int) half) + (real < half ? small : TEXT.length()) + (int) (wide >>> 7);
    }
}

class SeedArrays {
    static int run(int n) {
        int[][] grid = new int[3][n % 4 + 1];
        byte[] bytes = { 1, (byte) n, -3 };
        boolean[] flags = new boolean[4];
        long[] longs = { n, 5 };
        Object[] objects = n % 2 == 0 ? new String[2] : new Integer[2];
        Object any = n % 3 == 0 ? bytes : n % 3 == 1 ? grid : objects;
        int sum = 0;
        for (int i = 0; i < 3; i++) {
            flags[i] = (grid[i][0] += bytes[i]++) > 0;
            sum += flags[i] ? longs[i & 1]++ : grid[i].clone().length;
        }
        if (n % 5 == 0) objects[1] = "text";
        return sum + (any instanceof Object[] ? ((Object[]) any).length : bytes[n % 4]);
    }
}

interface Sized {
    int size();
}

abstract class Base implements Sized {
    protected int count;
    Base(int count) { this.count = count; }
    public int size() { return count; }
    final int twice() { return 2 * size(); }
}

class Sibling extends Base {
    Sibling() { super(4); }
}

class SeedObjects extends Base implements Cloneable {
    final Base next;
    long total;

    SeedObjects(int n, Base next) {
        super(n > 3 ? n : -n);
        this.next = next;
    }

    public int size() { return super.size() + (next == null ? 0 : next.count) + (int) total++; }

    private synchronized Object copy() throws CloneNotSupportedException { return clone(); }

    static int run(int n) throws Exception {
        Base base = n % 2 == 0 ? new Sibling() : new SeedObjects(n, null);
        SeedObjects own = new SeedObjects(n % 3 == 0 ? 1 : base.twice(), base);
        Sized sized = n % 4 == 0 ? base : (Sized) own.copy();
        List<Sized> list = new ArrayList<>();
        list.add(sized);
        return list.get(0).size() + (sized == own.next ? 1 : own.size()) + ((SeedObjects) base).count;
    }
}

class SeedHandlers {
    static int steps;

    static int risky(int n) {
        if (n % 5 == 1) throw new IllegalStateException();
        return 100 / (n % 5);
    }

    static int run(int n) {
        StringBuilder text = new StringBuilder();
        Object lock = new int[1];
        try {
            synchronized (lock) {
                text.append(risky(n));
            }
            if (n > 15) return risky(n + 1);
        } catch (ArithmeticException | NullPointerException e) {
            text.append('a');
        } catch (RuntimeException e) {
            if (n > 10) throw e;
            n = risky(n + 1);
        } finally {
            steps += text.length();
        }
        return steps + n;
    }
}

// The rest use what only recent class files have.

@Retention(RetentionPolicy.RUNTIME)
@interface Note {
    String[] value() default {};
}

sealed interface SeedSealed permits SeedRecord {
    int SEVEN = 7;

    private int hidden() { return SEVEN; }

    default int shown() { return hidden() + 1; }

    static int run(int n) { return new SeedRecord<>(n, "x").shown(); }
}

@Note("kept")
record SeedRecord<T>(int number, @Note T item) implements SeedSealed {
    static class Inner {
        private static int secret = 3;
    }

    static int run(int n) {
        IntUnaryOperator add = k -> k + n + Inner.secret;
        Supplier<List<String>> make = ArrayList::new;
        boolean same = new SeedRecord<>(n, "a").equals(new SeedRecord<>(3, "a"));
        return add.applyAsInt(make.get().size()) + (same ? 1 : ("n" + n).length());
    }
}
