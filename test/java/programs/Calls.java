/** Arguments of every type, in registers and beyond them, through every kind of call and between the tiers. */
public class Calls {
    static final String[] CASES = {"slot boundaries", "virtual", "interface", "constructor", "permuted", "nested",
        "small results", "references", "255 slots", "recursion"};

    interface Mixer {
        double mix(byte a, double b, Object c, long d, float e, char f, int g, double h, short i, long j, boolean k,
                float l, String m, double n);
    }

    static class Plain implements Mixer {
        final double seed;

        Plain(int a, long b, float c, double d, Object e, long f, int g, double h) {
            seed = a + 2 * b + 3 * c + 5 * d + (e == null ? 0 : 7) + 11 * f + 13 * g + 17 * h;
        }

        public double mix(byte a, double b, Object c, long d, float e, char f, int g, double h, short i, long j,
                boolean k, float l, String m, double n) {
            return seed + a + 2 * b + (c == this ? 3 : 0) + 5 * d + 7 * e + 11 * f + 13 * g + 17 * h + 19 * i + 23 * j
                + (k ? 29 : 0) + 31 * l + 37 * m.length() + 41 * n;
        }
    }

    static class Reversing extends Plain {
        Reversing(double h, int g, long f, Object e, double d, float c, long b, int a) {
            super(a, b, c, d, e, f, g, h);
        }

        @Override
        public synchronized double mix(byte a, double b, Object c, long d, float e, char f, int g, double h, short i,
                long j, boolean k, float l, String m, double n) {
            return super.mix(a, n, c, j, l, f, g, b, i, d, !k, e, m, h) - g;
        }
    }

    static long wideAtFour(int a, int b, int c, int d, long e, int f) {
        return a + 2 * b + 3 * c + 5 * d + 7 * e + 11 * f;
    }

    static long wideAtFive(int a, int b, int c, int d, int e, long f, int g) {
        return a + 2 * b + 3 * c + 5 * d + 7 * e + 11 * f + 13 * g;
    }

    static double wideAtSix(float a, double b, float c, double d, double e, float f) {
        return a + 2 * b + 3 * c + 5 * d + 7 * e + 11 * f;
    }

    static long permuted(int depth, int a, int b, int c, int d, int e, int f, int g, long h, long i) {
        if (depth == 0) return a + 2 * b + 3 * c + 5 * d + 7 * e + 11 * f + 13 * g + 17 * h + 19 * i;
        return depth % 2 == 0 ? permuted(depth - 1, b, c, d, e, f, g, a, i, h) : permuted(depth - 1, g, a, a, c, f, e, d, h, b);
    }

    static byte asByte(int value) { return (byte) value; }
    static char asChar(int value) { return (char) value; }
    static short asShort(int value) { return (short) value; }
    static boolean isOdd(int value) { return (value & 1) != 0; }
    static float asFloat(int value) { return value; }

    /** Allocates, so that the arguments move while they are held. */
    static int references(int depth, int[] a, long gap, int[] b, int[] c, int[] d, int[] e, int[] f, int[] g) {
        int[] fresh = new int[8];
        fresh[0] = depth;
        int below = depth == 0 ? 0 : references(depth - 1, fresh, gap, a, b, c, d, e, f);
        return below * 3 + a[0] + 2 * b[0] + 3 * c[0] + 5 * d[0] + 7 * e[0] + 11 * f[0] + 13 * g[0] + (int) (gap >> 32);
    }

    static long widest(int first, long a0, long a1, long a2, long a3, long a4, long a5, long a6, long a7, long a8, long a9, long a10,
            long a11, long a12, long a13, long a14, long a15, long a16, long a17, long a18, long a19, long a20,
            long a21, long a22, long a23, long a24, long a25, long a26, long a27, long a28, long a29, long a30,
            long a31, long a32, long a33, long a34, long a35, long a36, long a37, long a38, long a39, long a40,
            long a41, long a42, long a43, long a44, long a45, long a46, long a47, long a48, long a49, long a50,
            long a51, long a52, long a53, long a54, long a55, long a56, long a57, long a58, long a59, long a60,
            long a61, long a62, long a63, long a64, long a65, long a66, long a67, long a68, long a69, long a70,
            long a71, long a72, long a73, long a74, long a75, long a76, long a77, long a78, long a79, long a80,
            long a81, long a82, long a83, long a84, long a85, long a86, long a87, long a88, long a89, long a90,
            long a91, long a92, long a93, long a94, long a95, long a96, long a97, long a98, long a99, long a100,
            long a101, long a102, long a103, long a104, long a105, long a106, long a107, long a108, long a109,
            long a110, long a111, long a112, long a113, long a114, long a115, long a116, long a117, long a118,
            long a119, long a120, long a121, long a122, long a123, long a124, long a125, float nextToLast, int last) {
        return first + a0 + 2 * a1 + 3 * a9 + 5 * a63 + 7 * a64 + 11 * a117 + 13 * a125 + (long) nextToLast + 17 * last;
    }

    static long callWidest(long x) {
        return widest(1, x + 0, x, x, x, x, x, x, x, x, x + 9, x, x, x, x, x, x, x, x, x + 18, x, x, x, x, x, x, x, x, x + 27, x,
            x, x, x, x, x, x, x, x + 36, x, x, x, x, x, x, x, x, x + 45, x, x, x, x, x, x, x, x, x + 54, x, x, x, x,
            x, x, x, x, x + 63, x, x, x, x, x, x, x, x, x + 72, x, x, x, x, x, x, x, x, x + 81, x, x, x, x, x, x, x,
            x, x + 90, x, x, x, x, x, x, x, x, x + 99, x, x, x, x, x, x, x, x, x + 108, x, x, x, x, x, x, x, x,
            x + 117, x, x, x, x, x, x, x, x, 2.5f, (int) x);
    }

    static int ackermann(int m, int n) {
        return m == 0 ? n + 1 : ackermann(m - 1, n == 0 ? 1 : ackermann(m, n - 1));
    }

    static final Plain[] RECEIVERS = {new Plain(1, 2, 3, 4, null, 5, 6, 7), new Reversing(1, 2, 3, "", 4, 5, 6, 7)};

    static long run(int which, int i) {
        long wide = (long) i << 33 | 5;
        Plain receiver = RECEIVERS[i > 11_000 ? i & 1 : 0];
        switch (which) {
            case 0: return wideAtFour(i, -1, 2, -i, wide, 3) + wideAtFive(-i, 1, -2, i, 3, -wide, -4)
                + (long) wideAtSix(i, -1.5, 2.5f, i, -i, 0.5f);
            case 1: return (long) receiver.mix((byte) i, 1.5, receiver, wide, -i, (char) -i, i, -2.5, (short) -i, 7, isOdd(i), 3, "ab", i);
            case 2: return (long) ((Mixer) receiver).mix((byte) -i, i, null, -3, 1, 'x', -i, i, (short) i, wide, true, i, "", 9);
            case 3: return (long) new Reversing(i, -i, wide, receiver, 0.5, i, -wide / 3, 4).seed;
            case 4: return permuted(i % 5, i, 2, 3, -4, 5, 6, -i, wide, -8);
            case 5: return wideAtFive(i, 1, 2, 3, 4, wideAtFive(5, 6, 7, 8, 9, wide, i), (int) permuted(1, 1, 2, 3, 4, 5, 6, i, 8, 9));
            case 6: return asByte(i * 7) + 3L * asChar(-i) + 5L * asShort(i * 99) + (isOdd(i) ? 7 : 0) + (long) asFloat(-i);
            case 7: return references(i % 3, new int[] {i}, wide, new int[] {1}, new int[] {2}, new int[] {3}, new int[] {4},
                new int[] {5}, new int[] {-i});
            case 8: return callWidest(wide);
            default: return ackermann(i % 3, i % 2);
        }
    }

    public static void main(String[] args) {
        for (int which = 0; which < CASES.length; which++) {
            long hash = 0;
            for (int i = 0; i < 12_000; i++) hash = hash * 31 + run(which, i);
            System.out.println(CASES[which] + " " + hash + " " + run(which, 77));
        }
        System.out.println("done");
    }
}
