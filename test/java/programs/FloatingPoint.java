/** Every float and double bytecode on NaN, infinities, signed zeros, denormals and the edges of each conversion. */
public class FloatingPoint {
    static final double[] DOUBLES = {0.0, -0.0, 1, -1, 0.1, 0.5, -0.5, 0.49999999999999994, 2.5, -3.5, 3, 1e-40, 1e39,
        2147483647.5, 2147483648.0, -2147483648.9, -2147483649.0, 0x1p63, -0x1p63, 1e300, Double.MIN_VALUE,
        Double.MAX_VALUE, Double.NaN, Double.POSITIVE_INFINITY, Double.NEGATIVE_INFINITY};
    static final long[] LONGS = {0, -1, (1 << 24) + 1, (1L << 53) + 1, (1L << 62) + (1L << 38) + 1, 0xffffffffL,
        Integer.MIN_VALUE, Long.MAX_VALUE, Long.MIN_VALUE};
    static final String[] OPERATIONS = {"add", "sub", "mul", "div", "rem", "neg", "compare", "negated compare",
        "to int", "to long", "to small", "change width", "plus zero", "times zero", "minus itself", "zero minus",
        "by a constant", "association", "min", "max", "abs", "sqrt", "round", "floor ceil rint", "copySign", "select"};

    static double onDoubles(int operation, double a, double b) {
        switch (operation) {
            case 0: return a + b;
            case 1: return a - b;
            case 2: return a * b;
            case 3: return a / b;
            case 4: return a % b;
            case 5: return -a;
            case 6: return (a < b ? 1 : 0) | (a <= b ? 2 : 0) | (a > b ? 4 : 0) | (a >= b ? 8 : 0) | (a == b ? 16 : 0)
                | (a != b ? 32 : 0) | (a == a ? 64 : 0) | (0 < a ? 128 : 0) | Double.compare(a, b) << 8;
            case 7: return (!(a < b) ? 1 : 0) | (!(a <= b) ? 2 : 0) | (!(a > b) ? 4 : 0) | (!(a >= b) ? 8 : 0);
            case 8: return (int) a + 0.25 * ((long) (int) b >> 32);
            case 9: return (long) a >> 32 ^ (int) (long) b;
            case 10: return (byte) a + 256 * (short) a + 3 * (char) b;
            case 11: return (float) a;
            case 12: return a + 0.0;
            case 13: return a * 0.0;
            case 14: return a - a;
            case 15: return 0.0 - a;
            case 16: return a / 3 + b / 4 + a % 2;
            case 17: return a + 1e16 + 1 + 1 - 1e16 + a * b;
            case 18: return Math.min(a, b);
            case 19: return Math.max(a, b);
            case 20: return Math.abs(a);
            case 21: return Math.sqrt(a);
            case 22: return Math.round(a);
            case 23: return b > 0 ? Math.floor(a) : b < 0 ? Math.ceil(a) : Math.rint(a);
            case 24: return b != b ? Math.signum(a) : Math.copySign(a, b);
            default: return a < b ? a : b;
        }
    }

    static float onFloats(int operation, float a, float b) {
        switch (operation) {
            case 0: return a + b;
            case 1: return a - b;
            case 2: return a * b;
            case 3: return a / b;
            case 4: return a % b;
            case 5: return -a;
            case 6: return (a < b ? 1 : 0) | (a <= b ? 2 : 0) | (a > b ? 4 : 0) | (a >= b ? 8 : 0) | (a == b ? 16 : 0)
                | (a != b ? 32 : 0) | (a == a ? 64 : 0) | (0 < a ? 128 : 0) | Float.compare(a, b) << 8;
            case 7: return (!(a < b) ? 1 : 0) | (!(a <= b) ? 2 : 0) | (!(a > b) ? 4 : 0) | (!(a >= b) ? 8 : 0);
            case 8: return (int) a >> 16 ^ (short) (int) b;
            case 9: return (long) a >> 48 ^ (short) (long) b;
            case 10: return (byte) a + 256 * (short) a + 3 * (char) b;
            case 11: return (float) ((double) a * b / 3);
            case 12: return a + 0f;
            case 13: return a * 0f;
            case 14: return a - a;
            case 15: return 0f - a;
            case 16: return a / 3 + b / 4 + a % 2;
            case 17: return a + 0x1p24f + 1 + 1 - 0x1p24f + a * b;
            case 18: return Math.min(a, b);
            case 19: return Math.max(a, b);
            case 20: return Math.abs(a);
            case 21: return (float) Math.sqrt(a);
            case 22: return Math.round(a);
            case 23: return (float) Math.floor(a);
            case 24: return b != b ? Math.signum(a) : Math.copySign(a, b);
            default: return a > b ? a : b;
        }
    }

    static long mix(long hash, long value) {
        return ((hash << 23 | hash >>> 41) ^ value) * 0x9e3779b97f4a7c15L + 1;
    }

    static long overAllPairs(int operation, boolean wide) {
        long hash = 0;
        for (double a : DOUBLES) {
            for (double b : DOUBLES) {
                hash = mix(hash, wide ? Double.doubleToLongBits(onDoubles(operation, a, b))
                    : Float.floatToIntBits(onFloats(operation, (float) a, (float) b)));
            }
        }
        return hash;
    }

    static long fromIntegers(long value) {
        long hash = mix(Float.floatToRawIntBits(value), Double.doubleToRawLongBits(value));
        hash = mix(hash, Float.floatToRawIntBits((int) value) + Double.doubleToRawLongBits((int) value));
        return mix(hash, (int) (float) (int) value + (long) (double) value);
    }

    /** Locals that are not final, so that the folding is left to the VM. */
    static long folded() {
        double nan = Double.NaN, zero = 0.0, negativeZero = -0.0, huge = 1e30;
        float tenth = 0.1f;
        long roundsOnce = (1L << 62) + (1L << 38) + 1;
        long hash = mix(mix((int) nan, (long) nan), mix((int) huge, (long) -huge));
        hash = mix(hash, Double.doubleToLongBits(1 / zero) + 3 * Double.doubleToLongBits(1 / negativeZero));
        hash = mix(hash, Double.doubleToLongBits(tenth * tenth + tenth) + Float.floatToIntBits(roundsOnce));
        hash = mix(hash, Double.doubleToLongBits(-huge % 7) + Double.doubleToLongBits(negativeZero % 1));
        return mix(hash, (nan < zero ? 1 : 0) + (nan >= zero ? 2 : 0) + (nan != nan ? 4 : 0) + (zero == negativeZero ? 8 : 0));
    }

    static double passThrough(float ignored, double value) {
        return value;
    }

    public static void main(String[] args) {
        for (int round = 0; round < 5; round++) {
            String label = round == 0 ? "cold " : round == 4 ? "hot " : null;
            for (int operation = 0; operation < OPERATIONS.length; operation++) {
                long floats = overAllPairs(operation, false);
                long doubles = overAllPairs(operation, true);
                if (label != null) System.out.println(label + OPERATIONS[operation] + ": float " + floats + ", double " + doubles);
            }
        }
        long constants = 0, converted = 0, payloads = 0;
        for (int i = 0; i < 20_000; i++) {
            constants += folded();
            converted = mix(converted, fromIntegers(LONGS[i % LONGS.length]));
            payloads += Double.doubleToRawLongBits(passThrough(i, Double.longBitsToDouble(0x7ff8000000000000L + i)));
        }
        System.out.println("folded " + folded() + " " + constants);
        System.out.println("from integers " + converted);
        System.out.println("NaN payloads " + payloads);
        for (double value : DOUBLES) {
            System.out.println(value + " " + (float) value + " " + (int) value + " " + (long) value + " " + value % 3);
        }
        System.out.println("done");
    }
}
