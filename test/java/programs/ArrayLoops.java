// Loops that are vectorized, unrolled or rid of their checks, run hot and then on the inputs at their edges.
import java.util.Arrays;

public class ArrayLoops {
    static final int N = 300;
    static final int WARM = 1500;

    static final double[] reals = new double[N], moreReals = new double[N];
    static final float[] floats = new float[N];
    static final int[] ints = new int[N], moreInts = new int[N];
    static final long[] longs = new long[N];
    static final byte[] bytes = new byte[N], moreBytes = new byte[N];
    static final char[] chars = new char[N];
    static long total;

    interface Range {
        void run(int from, int to);
    }

    static void reset() {
        for (int i = 0; i < N; i++) {
            int mixed = i * 0x9e3779b9;
            reals[i] = mixed / 7.0;
            moreReals[i] = i == 77 ? Double.NaN : 1.0 / (i - 40);
            floats[i] = mixed >> 12;
            ints[i] = mixed;
            moreInts[i] = mixed >> 27;
            longs[i] = mixed * 0x1234_5678_9abL;
            bytes[i] = (byte) (mixed >> 9);
            moreBytes[i] = (byte) (mixed >> 20);
            chars[i] = (char) (mixed >> 5);
        }
        total = 0;
    }

    static int digest() {
        Object[] all = {reals, moreReals, floats, ints, moreInts, longs, bytes, moreBytes, chars, total};
        return Arrays.deepHashCode(all);
    }

    static final int[][] EDGES = {
        {40, 40}, {50, 10}, {40, Integer.MIN_VALUE}, {Integer.MAX_VALUE, Integer.MIN_VALUE + 1}, {40, 41}, {41, 48},
        {43, 76}, {33, 260}, {0, N}, {40, N + 1}, {-1, 100}, {200, Integer.MAX_VALUE}, {Integer.MIN_VALUE, 5},
    };

    static void check(String name, Range range) {
        for (int i = 0; i < WARM; i++) range.run(40 + (i & 3), 250 - (i & 7));
        StringBuilder line = new StringBuilder(name);
        for (int[] edge : EDGES) {
            reset();
            try {
                range.run(edge[0], edge[1]);
            } catch (ArrayIndexOutOfBoundsException | ArithmeticException e) {
                line.append(" [").append(e.getMessage()).append(']');
            }
            line.append(' ').append(digest());
        }
        System.out.println(line);
    }

    static void addScaled(double[] y, double[] x, double scale, int shift, int from, int to) {
        for (int i = from; i < to; i++) y[i] += scale * x[i + shift];
    }

    static void addScaledBy(double[] y, double[] x, int at, int from, int to) {
        for (int i = from; i < to; i++) y[i] = y[i] * 0.5 + x[at];
    }

    static void overlaps() {
        check("apart", (from, to) -> addScaled(reals, moreReals, 0.5, 0, from, to));
        for (int shift : new int[] {0, 1, -1, -3, -31, -32, -33, 32}) {
            check("shifted by " + shift, (from, to) -> addScaled(reals, reals, 0.25, shift, from, to));
        }
        for (int at : new int[] {3, 40, 44, 259, 260}) check("fixed " + at, (from, to) -> addScaledBy(reals, reals, at, from, to));
        check("prefix sums", (from, to) -> { for (int i = from; i < to; i++) ints[i] += ints[i - 1]; });
        check("stencil", (from, to) -> {
            for (int i = from; i < to; i++) moreReals[i] = (reals[i - 1] + reals[i] + reals[i + 1]) / 3;
        });
    }

    static void maps() {
        check("fill", (from, to) -> { for (int i = from; i <= to; i++) chars[i] = (char) from; });
        check("count", (from, to) -> { for (int i = from; i < to; i++) longs[i] = i * 3L + ints[i] / 7; });
        check("xor", (from, to) -> { for (int i = from; i < to; i++) bytes[i] ^= moreBytes[i] + 1; });
        check("average", (from, to) -> { for (int i = from; i < to; i++) bytes[i] = (byte) (bytes[i] + chars[i] >> 1); });
        check("roots", (from, to) -> { for (int i = from; i < to; i++) floats[i] = (float) Math.sqrt(Math.abs(-floats[i])); });
        check("clamp", (from, to) -> { for (int i = from; i < to; i++) ints[i] = Math.max(-9, Math.min(ints[i] >> i, 9)); });
    }

    static void reductions() {
        check("sum", (from, to) -> {
            long sum = from;
            for (int i = from; i < to; i++) sum += ints[i] * (bytes[i] & 0xff);
            total = sum;
        });
        check("conditional", (from, to) -> {
            int count = 0;
            for (int i = from; i < to; i++) if (moreReals[i] > 0.01) count++;
            total = count;
        });
        check("largest", (from, to) -> {
            long largest = Long.MIN_VALUE;
            for (int i = from; i < to; i++) if (longs[i] > largest) largest = longs[i];
            total = largest;
        });
        check("in order", (from, to) -> {
            double sum = 0;
            for (int i = from; i < to; i++) sum += reals[i] * floats[i];
            total = Double.doubleToLongBits(sum);
        });
    }

    static void strides() {
        check("pairs", (from, to) -> { for (int i = from; i < to; i += 2) ints[i] = ints[i + 1] * 31 + i; });
        check("triples", (from, to) -> { for (int i = from; i < to; i += 3) ints[i] ^= ints[i + 1] + ints[i + 2]; });
        check("mirror", (from, to) -> { for (int i = from; i < to; i++) moreInts[N - 1 - i] += ints[i]; });
        check("column", (from, to) -> {
            int odd = from & 1, stride = 1 - 2 * odd;
            for (int i = from; i < to; i++) total = total * 3 + ints[i * stride + odd * (N - 1)];
        });
        check("down", (from, to) -> { for (int i = to; i >= from; i--) ints[i] -= ints[i - 2]; });
        check("late zero", (from, to) -> { for (int i = from; i < to; i++) ints[i] = ints[i] / (i - 255) + i; });
        check("search", (from, to) -> {
            int i = from;
            while (i < to && ints[i] != ints[237]) i++;
            total = i;
        });
        check("insert", (from, to) -> {
            int i = to;
            for (; i > from && i % 128 != 0; i--) moreInts[i] = moreInts[i - 1];
            total = i;
        });
        check("neighbours", (from, to) -> {
            for (int i = 0; i < 20; i++) swapAround(moreInts, to - 2 + (i & 1));
        });
    }

    static void swapAround(int[] a, int at) {
        a[at - 1] += a[at - 2];
        a[at] ^= a[at - 1];
        a[at + 1] -= a[at];
    }

    static int countBetween(int from, int to) {
        int hash = 1;
        for (int i = from; i < to; i++) hash = hash * 31 + i;
        for (int i = to; i > from; i--) hash = hash * 17 + i;
        return hash;
    }

    static long countBetween(long from, long to) {
        long hash = 1;
        for (long i = from; i < to; i++) hash = hash * 31 + i;
        for (long i = to; i > from; i--) hash ^= i << (hash & 7);
        return hash;
    }

    static void extremes() {
        for (int i = 0; i < WARM; i++) total += countBetween(0, 200) + countBetween(0L, 200L);
        for (int length = 0; length < 10; length++) {
            int low = countBetween(Integer.MIN_VALUE, Integer.MIN_VALUE + length);
            System.out.println(low + " " + countBetween(Integer.MAX_VALUE - length, Integer.MAX_VALUE));
            long wide = countBetween(Long.MIN_VALUE, Long.MIN_VALUE + length);
            System.out.println(wide + " " + countBetween(Long.MAX_VALUE - length, Long.MAX_VALUE));
        }
    }

    static volatile boolean stopped;

    static int spin(int limit) {
        int i = 0;
        while (i < limit && !stopped) i++;
        return i;
    }

    /** A counted loop that no array bounds must let other threads run. */
    static void fairness() throws InterruptedException {
        for (int i = 0; i < WARM; i++) spin(200);
        Thread stopper = new Thread(() -> stopped = true);
        stopper.start();
        System.out.println("stopped early " + (spin(Integer.MAX_VALUE) < Integer.MAX_VALUE));
        stopper.join();
    }

    public static void main(String[] args) throws InterruptedException {
        overlaps();
        maps();
        reductions();
        strides();
        extremes();
        fairness();
        System.out.println("done");
    }
}
