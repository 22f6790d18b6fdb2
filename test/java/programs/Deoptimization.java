/** Each case runs one way until it is hot, then changes while its frames are live. Nothing it holds may be lost. */
public class Deoptimization {
    static final int WARM = 30_000;
    static final int END = WARM + 500;

    static class Shape {
        int sides() { return 3; }
    }

    interface Scale {
        int factor();
    }

    static class Twice implements Scale {
        public int factor() { return 2; }
    }

    /** The subclasses are named only in strings, so that not even a verifier loads them early. */
    static class Square extends Shape {
        @Override int sides() { return 4; }
    }

    static class Thrice implements Scale {
        public int factor() { return 3; }
    }

    static class Late {
        static int value = 40 + ++initializations;
    }

    static class Pair {
        long number;
        double fraction;
        Pair other;
    }

    static int initializations;
    static Shape shape = new Shape();
    static Scale scale = new Twice();
    static Pair escaped;

    static Object instantiate(String name) throws Exception {
        return Class.forName("Deoptimization$" + name).getDeclaredConstructor().newInstance();
    }

    static int maybeLoadSquare(int i) throws Exception {
        if (i == WARM) shape = (Shape) instantiate("Square");
        return 1;
    }

    /** The override arrives beneath several frames that assumed there was none. */
    static long overriddenBelow(int i, int depth) throws Exception {
        long before = shape.sides() * 1000L + i;
        return before + (depth == 0 ? maybeLoadSquare(i) : overriddenBelow(i, depth - 1)) * 3 + shape.sides();
    }

    static long secondImplementer() throws Exception {
        long sum = 0;
        for (int i = 0; i < END; i++) {
            if (i == WARM) scale = (Scale) instantiate("Thrice");
            sum += scale.factor() * i;
        }
        return sum;
    }

    static double rareBranch(int i, long wide, float narrow, String text) {
        return wide + (narrow * (i + (i < WARM ? 1 : text.length() + Late.value)));
    }

    /** Operands of every type wait on the callers' stacks, under a lock, when the rare branch is taken. */
    static synchronized double waitingOperands(int i) {
        int[] array = {i, 0};
        array[1] += (int) (0.5 * i + ((long) i << 34) % (7 + rareBranch(i, -i, 1.5f, "text")));
        return array[0] + array[1] + (Thread.holdsLock(Deoptimization.class) ? 0.25 : 0);
    }

    /** So many locals that a frame state lists only the live ones. */
    static double manyLocals(int i) {
        long u0, u1, u2, u3, u4, u5, u6, u7, u8, u9, u10, u11, u12, u13, u14, u15, u16, u17;
        long w0, w1, w2, w3, w4, w5, w6, w7, w8, w9, w10, w11, w12, w13, w14, w15, w16, w17;
        long wide = (long) i << 33;
        String text = "n" + (i & 1);
        return 0.5 * i + (i < WARM ? 1 : wide % 7) + text.length() + wide;
    }

    static int firstNull(Object value, Integer boxed) {
        try {
            return (value instanceof String text ? text.length() : -1) + ((CharSequence) value).length() + boxed;
        } catch (NullPointerException e) {
            return -100;
        } catch (ClassCastException e) {
            return -200;
        }
    }

    /** A locked cycle of objects that need not exist until the day it escapes. */
    static long lateEscape(int i) {
        Pair a = new Pair(), b = new Pair();
        long[] cells = {i, 1};
        a.other = b;
        b.other = a;
        Pair alias = b;
        synchronized (a) {
            a.number = i * 3L << 30;
            b.fraction = i / 4.0;
            if (i >= WARM) {
                escaped = a;
                escaped.other.number = Thread.holdsLock(escaped) ? 5 : 6;
                cells[1] = escaped.other.other == a && escaped.other == alias ? 2 : 3;
            }
            a.number++;
        }
        return a.number + alias.number + (long) b.fraction + cells[0] * cells[1] + (i >= WARM && Thread.holdsLock(escaped) ? 99 : 0);
    }

    /** Called once: the inner loop is entered in mid-run, with a lock held and a handler around it. */
    static String nestedLoops(Object lock, long wide, double fraction) {
        float narrow = 0.5f;
        Object changing = null;
        int[] array = new int[100];
        int outer = 0;
        try {
            synchronized (lock) {
                for (; ; outer++) {
                    if (outer % 2 == 0) {
                        long slot = wide * 3;
                        wide = slot + 1;
                    } else {
                        Object slot = new int[] {outer};
                        changing = slot;
                    }
                    for (int inner = 0; inner < (outer < 1500 ? 100 : 101); inner++) {
                        array[inner] += outer;
                        wide += array[inner] ^ inner;
                        fraction += narrow;
                    }
                }
            }
        } catch (ArrayIndexOutOfBoundsException e) {
            return outer + " " + wide + " " + fraction + " " + ((int[]) changing)[0] + " " + Thread.holdsLock(lock);
        }
    }

    /** A hot loop in the middle of an expression, so that the operand stack is not empty at its head. */
    static long loopInExpression(long wide, String text) {
        return wide * 3 + text.indexOf('x', 1 + switch (text.length()) {
            case 0 -> 0;
            default -> {
                int sum = 0;
                for (int i = 0; i < 150_000; i++) sum += i ^ sum >> 3;
                yield sum & 1;
            }
        });
    }

    static long phases() {
        long sum = 0;
        for (int i = 0; i < 8 * 15_000; i++) {
            switch (i / 15_000) {
                case 0 -> sum += i;
                case 1 -> sum ^= (long) (i * 1.5);
                case 2 -> sum -= i % 7;
                case 3 -> sum += shape.sides();
                case 4 -> sum += Integer.valueOf(i & 255) == Integer.valueOf(i & 127) ? 1 : 0;
                default -> sum = sum * 3 + i / 15_000;
            }
        }
        return sum;
    }

    public static void main(String[] args) throws Exception {
        long overridden = 0, nulls = 0, escapes = 0;
        double operands = 0;
        for (int i = 0; i < END; i++) overridden = overridden * 31 + overriddenBelow(i, 2);
        System.out.println("new override " + overridden);
        System.out.println("second implementer " + secondImplementer());
        for (int i = 0; i < END; i++) operands += waitingOperands(i) + initializations;
        System.out.println("rare branch " + operands);
        for (int i = 0; i < END; i++) operands += manyLocals(i);
        System.out.println("many locals " + operands);
        Object[] values = {"text", null, new StringBuilder("builder"), 5, "text"};
        for (int i = 0; i < END; i++) {
            int phase = i < WARM ? 0 : (i - WARM) / 100;
            nulls = nulls * 31 + firstNull(values[phase], phase == 4 ? null : (Integer) i);
        }
        System.out.println("first null " + nulls);
        for (int i = 0; i < END; i++) escapes = escapes * 31 + lateEscape(i);
        System.out.println("late escape " + escapes + " " + escaped.number);
        System.out.println("nested loops " + nestedLoops(new Object(), 1L << 40, 0.125));
        System.out.println("loop in an expression " + loopInExpression(1L << 50, "xxxx"));
        System.out.println("phases " + phases());
        System.out.println("done");
    }
}
