// Each case runs until it is optimized, and then meets the input that its optimization must not get wrong.
import java.lang.ref.WeakReference;
import java.util.function.IntSupplier;

public class Optimizations {
    static final int WARM = 40_000;

    static void attempt(String name, IntSupplier action) {
        try {
            System.out.println(name + " " + action.getAsInt());
        } catch (RuntimeException e) {
            System.out.println(name + " " + e.getClass().getSimpleName() + " in " + e.getStackTrace()[0].getMethodName());
        }
    }

    static int total(int[] values) {
        int sum = 0;
        for (int value : values) sum = sum * 31 + value;
        return sum;
    }

    static int fillUp(int[] a, int from, int to, int offset) {
        for (int i = from; i < to; i++) a[i + offset] += i;
        return 0;
    }

    static int fillDown(int[] a, int from, int to) {
        for (int i = from; i >= to; i--) a[i] += i;
        return 0;
    }

    static int stride(int[] a, int limit, int step) {
        for (int i = 1; i <= limit; i += step) a[i]++;
        return 0;
    }

    static int unlessEmpty(int[] a, int count) {
        int sum = 0;
        for (int i = 0; i < count; i++) sum += a[0];
        return sum;
    }

    /** A check made before the loop must not throw early, nor for a loop that does not run. */
    static void rangeChecks() {
        int[] a = new int[20];
        for (int i = 0; i < WARM; i++) {
            fillUp(a, 1, 18, i & 1);
            fillDown(a, 19, i & 3);
            stride(a, 19, 1 + (i & 1));
            unlessEmpty(a, 10);
        }
        attempt("wrapping offset", () -> fillUp(a, 1, 9, Integer.MAX_VALUE));
        attempt("past the end", () -> fillUp(a, 10, 20, 1));
        attempt("no iterations", () -> fillUp(null, 50, 50, -90));
        attempt("before the start", () -> fillDown(a, 5, -1));
        attempt("wrapping counter", () -> stride(a, 19, Integer.MAX_VALUE));
        attempt("negative step", () -> stride(a, 19, -1));
        attempt("null, unused", () -> unlessEmpty(null, 0));
        attempt("empty", () -> unlessEmpty(new int[0], 1));
        System.out.println(total(a));
    }

    static final class Cell {
        byte small;
        long wide;
        double real;
        Object next;
    }

    static Cell kept;

    static int virtualObjects(int n, boolean escapes) {
        Cell inner = new Cell();
        Cell outer = new Cell();
        float[] pair = {n, -n};
        outer.next = inner;
        Cell alias = (Cell) outer.next;
        for (int i = 0; i < 3; i++) {
            inner.small += n;
            outer.wide += (long) n << 33;
            alias.real += pair[1];
            if (escapes && i == 1) kept = outer;
        }
        return inner.small + (int) (outer.wide >> 30) + (int) inner.real;
    }

    static void scalarReplacement() {
        int sum = 0;
        for (int i = 0; i < WARM; i++) sum += virtualObjects(i, false);
        sum += virtualObjects(100, true);
        Cell inner = (Cell) kept.next;
        System.out.println(sum + " " + kept.wide + " " + inner.small + " " + inner.real);
    }

    static int fieldIfCell(Object object, int count) {
        int sum = 0;
        for (int i = 0; i < count; i++) {
            if (object instanceof Cell cell && cell.next != null) sum += cell.next.hashCode();
        }
        return sum;
    }

    static int store(Object[] array, Object value) {
        array[0] = value;
        return array.length;
    }

    static void types() {
        Cell cell = new Cell();
        cell.next = 7;
        Object[] things = {cell, cell, cell, new long[] {-1, -1, -1}};
        int sum = 0;
        for (int i = 0; i < WARM; i++) sum += fieldIfCell(things[i & 3], 5) + store(new Object[1], cell);
        System.out.println(sum + fieldIfCell(null, 5));
        attempt("narrower array", () -> store(new String[1], "text"));
        attempt("wrong element", () -> store(new String[1], cell));
    }

    static final Object LOCK = new Object();
    static int counter;

    static synchronized int failing(int n) {
        if (n % 5 == 0) throw new IllegalStateException();
        return 100 / (n % 7);
    }

    static int catching(int n) {
        synchronized (LOCK) {
            try {
                return failing(n);
            } catch (IllegalStateException e) {
                return Thread.holdsLock(Optimizations.class) ? -1000 : -1;
            } catch (ArithmeticException e) {
                return Thread.holdsLock(LOCK) ? -2 : -1000;
            } finally {
                counter++;
            }
        }
    }

    /** Handlers start to run one after the other, across an inlined synchronized method. */
    static void handlers() {
        int sum = 0;
        for (int i = 0; i < WARM; i++) sum += catching(1);
        for (int i = 0; i < WARM; i++) sum += catching(i % 64 == 0 ? 5 : 1);
        for (int i = 0; i < WARM; i++) sum += catching(i % 8 == 0 ? i : 1);
        System.out.println(sum + " " + counter + " " + Thread.holdsLock(LOCK));
    }

    static final class Account {
        int balance;

        synchronized int check(int n) {
            if (n == 1234) return Thread.holdsLock(this) && Thread.holdsLock(SHARED) ? 1 : -1000;
            return balance / n;
        }
    }

    static final Account SHARED = new Account();

    static synchronized int through(Account local, int n) {
        return local.check(n);
    }

    static final class Wrapper {
        synchronized int run(int n) {
            return n == 77 ? (Thread.holdsLock(this) ? 5 : -1000) : through(new Account(), n);
        }
    }

    static int elided(int n) {
        return new Wrapper().run(n);
    }

    /** Deoptimization and exceptions meet real locks above and below elided ones. */
    static void lockElision() {
        int sum = 0;
        for (int i = 0; i < WARM; i++) sum += elided(1 + (i & 7));
        attempt("zero", () -> elided(0));
        for (int i = 0; i < WARM; i++) sum += elided(1 + (i & 7));
        synchronized (SHARED) {
            attempt("thrown through", () -> elided(0));
            attempt("inner lock seen", () -> elided(1234));
            System.out.println(Thread.holdsLock(SHARED) + " " + Thread.holdsLock(Optimizations.class));
        }
        attempt("outer lock seen", () -> elided(77));
        System.out.println(sum + " " + Thread.holdsLock(SHARED));
    }

    static Cell rarelyKept(int n) {
        Cell cell = new Cell();
        cell.wide = n;
        if (n % 100 != 0) return null;
        cell.small = (byte) n;
        kept = cell;
        cell.real = n * 0.5;
        return cell;
    }

    static void partialEscape() {
        long sum = 0;
        for (int i = 0; i < WARM; i++) {
            Cell cell = rarelyKept(i);
            if (cell != null) sum += cell == kept ? cell.wide + cell.small + (long) kept.real : -1;
        }
        System.out.println(sum);
    }

    static Object garbage;

    static void referent() {
        WeakReference<Object> weak = new WeakReference<>(new Object());
        for (int i = 0; weak.get() != null; i++) {
            garbage = new int[2];
            if (i == 20_000_000) System.gc();
        }
        System.out.println("cleared");
    }

    /** Entered at the innermost loop, with values of every type alive. */
    static void loopEntry() {
        long wide = 1;
        double real = 0.5;
        float single = 2;
        String text = "";
        for (int i = 0; i < 3; i++) {
            for (int j = 0; j < 4; j++) {
                for (int k = 0; k < 150_000; k++) wide = wide * 31 + (k ^ j);
                real += wide % 1000;
            }
            single *= 1.5f;
            text += i;
        }
        System.out.println(wide + " " + real + " " + single + " " + text);
    }

    public static void main(String[] args) {
        rangeChecks();
        scalarReplacement();
        types();
        handlers();
        lockElision();
        partialEscape();
        referent();
        loopEntry();
        System.out.println("done");
    }
}
