import java.util.Arrays;

/** Arrays of every type: loads, stores, creation, copying, and the effects left behind when a check fails midway. */
public class ArrayAccess {
    static final int[] INDICES = {-1, 4, Integer.MIN_VALUE, Integer.MAX_VALUE, 1 << 30, 1 << 29};

    static boolean[] booleans = new boolean[4];
    static byte[] bytes = new byte[4];
    static char[] chars = new char[4];
    static short[] shorts = new short[4];
    static int[] ints = new int[4];
    static long[] longs = new long[4];
    static float[] floats = new float[4];
    static double[] doubles = new double[4];
    static Object[] strings = new String[4];

    static void store(int type, int index, long value) {
        switch (type) {
            case 0 -> booleans[index] = value < 0;
            case 1 -> bytes[index] = (byte) value;
            case 2 -> chars[index] = (char) value;
            case 3 -> shorts[index] = (short) value;
            case 4 -> ints[index] = (int) value;
            case 5 -> longs[index] = value;
            case 6 -> floats[index] = value;
            case 7 -> doubles[index] = value;
            default -> strings[index] = value < 0 ? null : "text";
        }
    }

    static long load(int type, int index) {
        return switch (type) {
            case 0 -> booleans[index] ? 1 : 0;
            case 1 -> bytes[index];
            case 2 -> chars[index];
            case 3 -> shorts[index];
            case 4 -> ints[index];
            case 5 -> longs[index];
            case 6 -> (long) floats[index];
            case 7 -> (long) doubles[index];
            default -> strings[index] == null ? 0 : 1;
        };
    }

    static void elements() {
        for (int type = 0; type < 9; type++) {
            long hash = 0;
            for (int i = 0; i < 5000; i++) {
                store(type, i & 3, i * 0x9e3779b97f4a7c15L);
                hash = hash * 31 + load(type, i & 3) + load(type, i + 1 & 3);
            }
            System.out.println("type " + type + " " + hash);
        }
        for (int type = 0; type < 9; type++) {
            StringBuilder line = new StringBuilder("type " + type);
            for (int index : INDICES) {
                try {
                    if ((index + type & 1) == 0) store(type, index, 1); else load(type, index);
                } catch (ArrayIndexOutOfBoundsException e) {
                    line.append("; ").append(e.getMessage());
                }
            }
            System.out.println(line);
        }
    }

    static void shifted(int[] target, int[] source, int from, int to, int offset) {
        for (int i = from; i < to; i++) target[i] = source[i + offset] + 1;
    }

    static void hoistedChecks() {
        int[] a = new int[12], b = new int[12];
        for (int i = 0; i < 10_000; i++) shifted(a, b, 0, 11, 1);
        int[][] ranges = {{0, 13, 0}, {0, 12, 3}, {2, 12, -3}, {1, 12, -1}, {20, 20, 0}, {1, 4, Integer.MAX_VALUE}};
        for (int[] range : ranges) {
            Arrays.fill(a, 0);
            try {
                shifted(a, a, range[0], range[1], range[2]);
            } catch (ArrayIndexOutOfBoundsException e) {
                System.out.println(e.getMessage());
            }
            System.out.println(Arrays.toString(a));
        }
        shifted(null, null, 0, 0, 0);
    }

    static int constantIndex(long[] array, int which) {
        return (int) (which == 0 ? array[0] : which == 1 ? array[-1] : which == 2 ? array[0x10000000] : array[0x7fffffff]);
    }

    static Object create(int shape, int a, int b) {
        return switch (shape) {
            case 0 -> new byte[b];
            case 1 -> new String[b];
            case 2 -> new int[a][b];
            case 3 -> new double[a][b][];
            case 4 -> new Runnable[a][1][b];
            default -> new char[1][a][1][b][1];
        };
    }

    static void creation() {
        for (int i = 0; i < 3000; i++) create(i % 6, 1, 2);
        int[][] sizes = {{2, 1}, {0, 3}, {2, 0}, {2, -1}, {0, -7}, {-2, Integer.MIN_VALUE}};
        for (int shape = 0; shape < 6; shape++) {
            for (int[] size : sizes) {
                try {
                    Object array = create(shape, size[0], size[1]);
                    System.out.println(array.getClass().getName() + Arrays.deepToString(new Object[] {array}).replace('\0', '0'));
                } catch (NegativeArraySizeException e) {
                    System.out.println(size[0] < 0 ? "both negative" : e.toString());
                }
            }
        }
    }

    /** Every overlap and alignment up to a few vector widths. */
    static void copies() {
        long hash = 0;
        Object[] pool = new Object[80];
        for (int i = 0; i < pool.length; i++) pool[i] = i;
        for (int length = 0; length <= 70; length++) {
            for (int shift = 0; shift < 9; shift++) {
                byte[] b = new byte[80];
                char[] c = new char[80];
                int[] n = new int[80];
                long[] l = new long[80];
                Object[] o = pool.clone();
                for (int i = 0; i < 80; i++) l[i] = n[i] = c[i] = (char) (b[i] = (byte) (i * 7));
                for (Object array : new Object[] {b, c, n, l, o}) System.arraycopy(array, 4, array, shift, length);
                hash = hash * 31 + Arrays.hashCode(b) + Arrays.hashCode(c) + Arrays.hashCode(n) + Arrays.hashCode(l) + Arrays.hashCode(o);
                byte[] other = Arrays.copyOf(b, length + shift);
                Arrays.fill(other, length, length + shift, (byte) -1);
                hash += Arrays.mismatch(b, other) + Arrays.compare(n, Arrays.copyOfRange(n, 0, length)) + (Arrays.equals(l, l.clone()) ? 1 : 0);
            }
        }
        System.out.println("copies " + hash);
    }

    static void copy(Object source, int from, Object target, int to, int length) {
        try {
            System.arraycopy(source, from, target, to, length);
            System.out.println("copied");
        } catch (RuntimeException e) {
            System.out.println(e.getClass().getName());
        }
    }

    static void failedCopies() {
        copy(null, 0, ints, 0, 0);
        copy(ints, 0, null, -1, 0);
        copy("text", 0, ints, 0, 0);
        copy(ints, 0, floats, 0, 0);
        copy(bytes, -1, booleans, 0, 1);
        copy(ints, 0, strings, 0, 1);
        copy(ints, 4, ints, 4, 0);
        copy(ints, 5, ints, 0, 0);
        copy(ints, 0, ints, 0, -1);
        copy(ints, 1, ints, 1, Integer.MAX_VALUE);
        copy(new Integer[2], 0, strings, 0, 2);
        String[] partly = new String[4];
        copy(new Object[] {"a", null, 3, "d"}, 0, partly, 0, 4);
        System.out.println(Arrays.toString(partly));
        System.out.println(Arrays.copyOf(partly, 1, CharSequence[].class).getClass() + " " + new int[1][1].clone().getClass());
    }

    public static void main(String[] args) {
        elements();
        hoistedChecks();
        for (int i = 0; i < 20_000; i++) constantIndex(longs, 0);
        for (int which = 1; which < 4; which++) {
            try {
                constantIndex(longs, which);
            } catch (ArrayIndexOutOfBoundsException e) {
                System.out.println(e.getMessage());
            }
        }
        creation();
        copies();
        failedCopies();
        System.out.println("done");
    }
}
