/** Every int and long bytecode on edge values: cold and hot, with variable and with constant operands. */
public class IntegerArithmetic {
    static final int[] INTS = {0, 1, -1, 2, 7, -7, 31, 32, 33, 64, 127, 128, -129, 255, 0x8000, 0xffff, 0x10000,
        0x12345678, -0x40000000, Integer.MAX_VALUE, Integer.MIN_VALUE, Integer.MIN_VALUE + 1};
    static final long[] LONGS = {0, 1, -1, 2, 7, -7, 31, 32, 63, 64, 65, 0x7fffffffL, 0x80000000L, -0x80000001L,
        0xffffffffL, 1L << 32, -1L << 32, 0x123456789abcdef0L, -0x4000000000000000L, Long.MAX_VALUE, Long.MIN_VALUE,
        Long.MIN_VALUE + 1};
    static final String[] OPERATIONS = {"add", "sub", "mul", "div", "rem", "shl", "shr", "ushr", "and", "or", "xor",
        "neg", "narrow", "compare", "div by constant", "rem by constant", "mul by constant", "shift by constant",
        "identities", "constant on the left", "bit counts", "rotate and reverse", "min max abs", "unsigned", "floor",
        "mixed widths"};

    static int onInts(int operation, int a, int b) {
        switch (operation) {
            case 0: return a + b;
            case 1: return a - b;
            case 2: return a * b;
            case 3: return b == 0 ? 0 : a / b;
            case 4: return b == 0 ? 0 : a % b;
            case 5: return a << b;
            case 6: return a >> b;
            case 7: return a >>> b;
            case 8: return a & b;
            case 9: return a | b;
            case 10: return a ^ b;
            case 11: return -a ^ ~b;
            case 12: return (byte) a + 3 * (short) b + 5 * (char) a + 7 * (char) (byte) b + 11 * (byte) (char) a;
            case 13: return (a < b ? 1 : 0) | (a <= b ? 2 : 0) | (a > b ? 4 : 0) | (a >= b ? 8 : 0) | (a == b ? 16 : 0)
                | (a != b ? 32 : 0) | (a < 0 ? 64 : 0) | (a <= 0 ? 128 : 0) | (a - b > 0 ? 256 : 0)
                | (a + 1 > a ? 512 : 0) | (5 >= a ? 1024 : 0) | ((a & b) == 0 ? 2048 : 0) | (-a < 0 ? 4096 : 0);
            case 14: return a / 1 + 3 * (a / -1) + 5 * (a / 2) + 7 * (a / -8) + 9 * (a / 3) + 11 * (a / 7)
                + 13 * (a / -10) + 15 * (a / 641) + 17 * (a / Integer.MIN_VALUE) + 19 * (a / Integer.MAX_VALUE);
            case 15: return a % 1 + 3 * (a % -1) + 5 * (a % 2) + 7 * (a % -8) + 9 * (a % 3) + 11 * (a % 7)
                + 13 * (a % -10) + 15 * (a % 65536) + 17 * (a % Integer.MIN_VALUE) + 19 * (a % Integer.MAX_VALUE);
            case 16: return (a * -1 ^ b * 2) + (a * 3 ^ b * 9) + (a * 31 ^ b * -16) + (a * Integer.MIN_VALUE ^ b * 1000);
            case 17: return (a << 32) + (a >> 33) + (a >>> -1) + (b << 31) + (b >>> 0) + (a << 20 << 20)
                + (b >> 20 >> 20) + (a >>> 20 >>> 20) + (a << 24 >> 24) + (b << 8 >>> 8) + (a >>> 4 << 4);
            case 18: return (a - a) + (b ^ b) + (a & a) + (b | -1) + a * 0 + (a + b - b) + a * 2 / 2 + (b - Integer.MIN_VALUE);
            case 19: return (1 << a) + (-8 >> b) + (-8 >>> a) + (5 - a) + (b == 0 ? 0 : Integer.MIN_VALUE / b + 100 % b);
            case 20: return Integer.bitCount(a) + 64 * Integer.numberOfLeadingZeros(a)
                + 4096 * Integer.numberOfTrailingZeros(a) + Integer.highestOneBit(b) + Integer.signum(b);
            case 21: return Integer.rotateLeft(a, b) + 3 * Integer.rotateRight(a, 7) + 5 * Integer.reverseBytes(a)
                + 7 * Integer.reverse(b) + Short.reverseBytes((short) a) + Character.reverseBytes((char) b);
            case 22: return Math.min(a, b) + 3 * Math.max(a, b) + 5 * Math.abs(a) + (Math.abs(b) < 0 ? 1 : 0);
            case 23: return Integer.compareUnsigned(a, b) + (b == 0 ? 0 : 3 * Integer.divideUnsigned(a, b));
            case 24: return b == 0 ? 0 : Math.floorDiv(a, b) + 3 * Math.floorMod(a, b);
            default: return (int) ((long) a * b >> 32) + (int) ((a & 0xffffffffL) + b >>> 31) + (int) ((long) (a + b) >> 32);
        }
    }

    static long onLongs(int operation, long a, long b) {
        switch (operation) {
            case 0: return a + b;
            case 1: return a - b;
            case 2: return a * b;
            case 3: return b == 0 ? 0 : a / b;
            case 4: return b == 0 ? 0 : a % b;
            case 5: return a << b;
            case 6: return a >> b;
            case 7: return a >>> b;
            case 8: return a & b;
            case 9: return a | b;
            case 10: return a ^ b;
            case 11: return -a ^ ~b;
            case 12: return (long) (int) a + 3L * (short) b + 5L * (char) a + 7L * (byte) b + ((int) a == 0 ? 1 : 0);
            case 13: return (a < b ? 1 : 0) | (a <= b ? 2 : 0) | (a > b ? 4 : 0) | (a >= b ? 8 : 0) | (a == b ? 16 : 0)
                | (a < 0 ? 64 : 0) | (a - b > 0 ? 256 : 0) | (a > 0x7fffffffL ? 512 : 0) | (a >= 0x80000000L ? 1024 : 0);
            case 14: return a / 1 + 3 * (a / -1) + 5 * (a / 2) + 7 * (a / -8) + 9 * (a / 3) + 11 * (a / 7)
                + 13 * (a / (1L << 32)) + 15 * (a / 1_000_000_007) + 17 * (a / Long.MIN_VALUE) + 19 * (a / Long.MAX_VALUE);
            case 15: return a % 1 + 3 * (a % -1) + 5 * (a % 2) + 7 * (a % -8) + 9 * (a % 3) + 11 * (a % 7)
                + 13 * (a % (1L << 32)) + 15 * (a % 1_000_000_007) + 17 * (a % Long.MIN_VALUE) + 19 * (a % Long.MAX_VALUE);
            case 16: return (a * -1 ^ b * 5) + (a * 0x80000000L ^ b * -0x80000000L) + a * 6364136223846793005L;
            case 17: return (a << 64) + (a >> 65) + (a >>> -1) + (b << 32) + (b >>> 32) + (a << 40 << 40)
                + (b >> 40 >> 40) + (a << 32 >> 32) + (b << 32 >>> 32);
            case 18: return (a & 0xffffffffL) + 3 * (a & -0x80000000L) + 5 * (b | 0x80000000L) + 7 * (b ^ 0xffffffffL)
                + 9 * (a - -0x80000000L) + 11 * (b + 0x7fffffffL + 1) + (a - a);
            case 19: return (1L << a) + (-8L >> b) + (-8L >>> a) + (5 - a) + (b == 0 ? 0 : Long.MIN_VALUE / b + 100 % b);
            case 20: return Long.bitCount(a) + 128 * Long.numberOfLeadingZeros(a)
                + 16384 * Long.numberOfTrailingZeros(a) + Long.lowestOneBit(b) + Long.signum(b);
            case 21: return Long.rotateLeft(a, (int) b) + 3 * Long.rotateRight(a, 39) + 5 * Long.reverseBytes(a);
            case 22: return Math.min(a, b) + 3 * Math.max(a, b) + 5 * Math.abs(a);
            case 23: return Long.compareUnsigned(a, b) + (b == 0 ? 0 : 3 * Long.remainderUnsigned(a, b));
            case 24: return b == 0 ? 0 : Math.floorDiv(a, b) + 3 * Math.floorMod(a, b);
            default: return Math.multiplyHigh(a, b) + ((int) a << b) + (long) ((int) a >>> 0) + (long) ((int) a * (int) b);
        }
    }

    static long mix(long hash, long value) {
        return ((hash << 23 | hash >>> 41) ^ value) * 0x9e3779b97f4a7c15L + 1;
    }

    static long overAllPairs(int operation, boolean wide) {
        long hash = 0;
        for (int i = 0; i < INTS.length; i++) {
            for (int j = 0; j < INTS.length; j++) {
                hash = mix(hash, wide ? onLongs(operation, LONGS[i], LONGS[j]) : onInts(operation, INTS[i], INTS[j]));
            }
        }
        return hash;
    }

    /** Locals that are not final, so that the folding is left to the VM. */
    static long folded() {
        int min = Integer.MIN_VALUE, minusOne = -1, large = 0x7654321f, count = 35;
        long longMin = Long.MIN_VALUE, odd = (1L << 53) + 1;
        long hash = mix(mix(min / minusOne, min % minusOne), mix(longMin / minusOne, longMin % minusOne));
        hash = mix(mix(hash, large * large), mix(odd * odd, odd + 2));
        hash = mix(mix(hash, minusOne >>> count), mix(minusOne >>> 32, longMin >>> count));
        return mix(mix(hash, (byte) large + (char) minusOne), mix(-min, (int) odd + -large / 4 + -large % 4));
    }

    static int increments(int value) {
        byte small = (byte) value;
        char letter = (char) value;
        value += 127;
        value -= 128;
        value += 32767;
        value -= 32768;
        small >>>= 1;
        letter -= 70000;
        return value++ + ++value * small-- - letter;
    }

    public static void main(String[] args) {
        for (int round = 0; round < 8; round++) {
            String label = round == 0 ? "cold " : round == 7 ? "hot " : null;
            for (int operation = 0; operation < OPERATIONS.length; operation++) {
                long ints = overAllPairs(operation, false);
                long longs = overAllPairs(operation, true);
                if (label != null) System.out.println(label + OPERATIONS[operation] + ": int " + ints + ", long " + longs);
            }
        }
        long constants = 0, incremented = 0;
        for (int i = 0; i < 20_000; i++) {
            constants += folded();
            incremented = mix(incremented, increments(INTS[i % INTS.length]));
        }
        System.out.println("folded " + folded() + " " + constants);
        System.out.println("increments " + incremented);
        System.out.println("done");
    }
}
