import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.Random;
import java.util.zip.Adler32;
import java.util.zip.CRC32;
import java.util.zip.Checksum;

/** The library methods that are stubs, over the lengths and offsets at which their kernels change course. */
public class Intrinsics {
    static final int[] LENGTHS = lengths();
    static final char[] EDGES = {0, 'a', 0x7f, 0x80, 0xff, 0x100, 0x161, 0x6100, 0x7fff, 0x8000, 0xffff};
    static final Random random = new Random(1);
    static long sum;

    static int[] lengths() {
        int[] longer = {95, 96, 97, 127, 128, 129, 255, 256, 257, 300, 1025};
        int[] all = new int[68 + longer.length];
        for (int i = 0; i < all.length; i++) all[i] = i < 68 ? i : longer[i - 68];
        return all;
    }

    static void note(long value) {
        sum = (sum ^ value) * 0x9e3779b97f4a7c15L + (sum >>> 29);
    }

    static void note(boolean value) {
        note(value ? 1 : 2);
    }

    static void note(byte[] values) {
        for (byte value : values) note(value);
    }

    static void note(char[] values) {
        for (char value : values) note(value);
    }

    static void note(BigInteger value) {
        note(value.toByteArray());
    }

    static void report(String topic) {
        System.out.println(topic + " " + Long.toHexString(sum));
        sum = 0;
    }

    static char[] letters(int length, char first, int kinds) {
        char[] text = new char[length];
        for (int i = 0; i < length; i++) text[i] = (char) (first + random.nextInt(kinds));
        return text;
    }

    static byte[] bytes(int length) {
        byte[] bytes = new byte[length];
        random.nextBytes(bytes);
        return bytes;
    }

    /** Every place in a short array, and a spread of places in a long one, always with the last. */
    static int before(int place, int length) {
        return place - (length <= 40 || place < 3 ? 1 : 1 + random.nextInt(Math.min(place, length / 6)));
    }

    static void strings() {
        for (char first : new char[] {'a', 0xfd, 0x4e00}) {
            for (int length : LENGTHS) {
                char[] text = letters(length, first, 3);
                String string = new String(text);
                note(string.hashCode());
                note(string.toCharArray());
                note(string.equals(new String(text)));
                note(string.compareTo(new String(text)));
                note(string.compareTo(string + "\u0100"));
                note((string + "\u0100").compareTo(string));
                for (int place = length - 1; place >= 0; place = before(place, length)) {
                    char[] changed = text.clone();
                    char edge = changed[place] = EDGES[random.nextInt(EDGES.length)];
                    String other = new String(changed);
                    note(other.hashCode());
                    note(other.equals(string));
                    note(other.compareTo(string));
                    note(string.compareTo(other));
                    note(other.compareTo(string.substring(0, place)));
                    note(other.indexOf(edge));
                    note(other.indexOf(edge, place));
                    note(other.indexOf(edge, place + 1));
                    note(other.indexOf(edge + 0x10000));
                    note(other.indexOf(-1));
                    note(string.indexOf(edge, random.nextInt(length + 4) - 2));
                    int end = Math.min(length, place + 1 + random.nextInt(place % 2 == 0 ? 4 : 40));
                    for (String pattern : new String[] {string.substring(place, end), other.substring(place, end)}) {
                        note(other.indexOf(pattern));
                        note(other.indexOf(pattern, random.nextInt(length + 2)));
                        note(string.indexOf(pattern, place));
                    }
                    // What lies past a builder's length must not be found.
                    StringBuilder builder = new StringBuilder(other);
                    builder.setLength(place);
                    note(builder.indexOf(other.substring(Math.max(0, place - 2), place + 1)));
                    note(builder.append(changed, place, length - place).append('\u0100').toString().hashCode());
                    char[] window = new char[length + 6];
                    other.getChars(place, length, window, 3);
                    note(window);
                }
            }
            report("strings from " + (int) first);
        }
    }

    static void charsets() {
        for (Charset charset : new Charset[] {StandardCharsets.US_ASCII, StandardCharsets.ISO_8859_1, StandardCharsets.UTF_8}) {
            for (int length : LENGTHS) {
                for (int place = length; place >= 0; place = before(place, length)) {
                    char[] text = letters(length, 'a', 26);
                    if (place < length) text[place] = EDGES[random.nextInt(EDGES.length)];
                    byte[] encoded = new String(text).getBytes(charset);
                    note(encoded);
                    note(new String(encoded, charset).hashCode());
                    note(new String(encoded, 0, Math.min(place, encoded.length), charset).hashCode());
                    ByteBuffer out = ByteBuffer.allocate(length + 8).position(3);
                    note(charset.newEncoder().encode(CharBuffer.wrap(text).position(length / 9), out, true).isError());
                    note(out.position());
                    note(out.array());
                }
            }
            report(charset.name());
        }
    }

    static void fills() {
        for (int length : LENGTHS) {
            for (int from = 0; from < 4; from++) {
                int to = from + length, size = to + 3;
                long value = random.nextLong();
                boolean[] z = new boolean[size];
                byte[] b = new byte[size];
                char[] c = new char[size];
                short[] s = new short[size];
                int[] i = new int[size];
                long[] j = new long[size];
                float[] f = new float[size];
                double[] d = new double[size];
                Number[] o = new Number[size];
                if (from == 3) {
                    Arrays.fill(z, true);
                    Arrays.fill(b, (byte) ~value);
                    Arrays.fill(c, (char) ~value);
                    Arrays.fill(s, (short) ~value);
                    Arrays.fill(i, (int) ~value);
                    Arrays.fill(j, ~value);
                    Arrays.fill(f, -0f);
                    Arrays.fill(d, Double.NaN);
                    Arrays.fill(o, ~value);
                }
                Arrays.fill(z, from, to, value < 0);
                Arrays.fill(b, from, to, (byte) value);
                Arrays.fill(c, from, to, (char) value);
                Arrays.fill(s, from, to, (short) value);
                Arrays.fill(i, from, to, (int) value);
                Arrays.fill(j, from, to, value);
                Arrays.fill(f, from, to, value / 3f);
                Arrays.fill(d, from, to, value / 3.0);
                Arrays.fill(o, from, to, value < 0 ? null : value);
                for (int hash : new int[] {
                    Arrays.hashCode(z), Arrays.hashCode(b), Arrays.hashCode(c), Arrays.hashCode(s), Arrays.hashCode(i),
                    Arrays.hashCode(j), Arrays.hashCode(f), Arrays.hashCode(d), Arrays.hashCode(o)}) note(hash);
            }
        }
        report("fill");
    }

    /** An old array that is filled with a young object must keep it alive. */
    static void fillsOfOldArrays() {
        Object[] old = new Object[3000];
        System.gc();
        for (int round = 0; round < 20; round++) {
            Arrays.fill(old, 140 * round, 140 * round + 200, new int[] {round});
            for (int i = 0; i < 100; i++) note(new byte[30_000].length);
        }
        for (Object filled : old) note(filled == null ? -1 : ((int[]) filled)[0]);
        report("fill with young objects");
    }

    static void comparisons() {
        ByteBuffer direct = ByteBuffer.allocateDirect(3 * 4096).alignedSlice(4096);
        for (int length : LENGTHS) {
            ByteBuffer source = ByteBuffer.wrap(bytes(8 * length));
            byte[] b = Arrays.copyOf(source.array(), length);
            char[] c = new char[length];
            short[] s = new short[length];
            int[] i = new int[length];
            long[] j = new long[length];
            double[] d = new double[length];
            source.asCharBuffer().get(c);
            source.asShortBuffer().get(s);
            source.asIntBuffer().get(i);
            source.asLongBuffer().get(j);
            for (int k = 0; k < length; k++) d[k] = k % 5 == 1 ? Double.NaN : j[k];
            for (int hash : new int[] {Arrays.hashCode(b), Arrays.hashCode(c), Arrays.hashCode(s), Arrays.hashCode(i)}) note(hash);
            note(Arrays.equals(i, i));
            note(Arrays.equals(b, Arrays.copyOf(b, length + 1)));
            for (int place = length; place >= 0; place = before(place, length)) {
                byte[] b2 = b.clone();
                char[] c2 = c.clone();
                short[] s2 = s.clone();
                int[] i2 = i.clone();
                long[] j2 = j.clone();
                double[] d2 = d.clone();
                if (place < length) {
                    b2[place] ^= 1 << random.nextInt(8);
                    c2[place] ^= 1 << random.nextInt(16);
                    s2[place] ^= 1 << random.nextInt(16);
                    i2[place] ^= 1 << random.nextInt(32);
                    j2[place] ^= 1L << random.nextInt(64);
                    d2[place] = Double.longBitsToDouble(0x7ff8000000000001L);
                }
                for (boolean same : new boolean[] {
                    Arrays.equals(b, b2), Arrays.equals(c, c2), Arrays.equals(s, s2), Arrays.equals(i, i2),
                    Arrays.equals(j, j2), Arrays.equals(d, d2)}) note(same);
                for (int index : new int[] {
                    Arrays.mismatch(b, b2), Arrays.mismatch(c, c2), Arrays.mismatch(i, i2), Arrays.mismatch(j, j2),
                    Arrays.mismatch(d, d2), Arrays.compare(s, s2), Arrays.mismatch(b, place / 3, place, b2, place / 3, place)}) note(index);
                note(direct.clear().put(4096 - length, b2).slice(4096 - length, length).mismatch(ByteBuffer.wrap(b)));
            }
        }
        report("equals and mismatch");
    }

    static void copies() {
        for (int length : LENGTHS) {
            for (int distance : new int[] {-33, -3, -1, 0, 1, 3, 33}) {
                int size = length + 70;
                byte[] b = bytes(size);
                char[] c = letters(size, 'a', 1000);
                int[] i = new int[size];
                long[] j = new long[size];
                Integer[] o = new Integer[size];
                for (int k = 0; k < size; k++) j[k] = ~(o[k] = i[k] = k);
                for (Object array : new Object[] {b, c, i, j, o}) System.arraycopy(array, 35, array, 35 + distance, length);
                note(b);
                note(c);
                note(Arrays.hashCode(i));
                note(Arrays.hashCode(j));
                note(Arrays.hashCode(Arrays.copyOf(Arrays.copyOf(o, length, Object[].class), length, Number[].class)));
            }
        }
        report("arraycopy");
    }

    static BigInteger number(int words) {
        return switch (random.nextInt(4)) {
            case 0 -> BigInteger.ONE.shiftLeft(32 * words).subtract(BigInteger.ONE);
            case 1 -> new BigInteger(32 * words - random.nextInt(32), random);
            default -> new BigInteger(32 * words, random).setBit(32 * words - 1);
        };
    }

    static void bigIntegers() {
        for (int words : new int[] {1, 2, 3, 4, 5, 6, 7, 8, 9, 15, 16, 17, 20, 21, 33, 64, 79, 127, 300}) {
            for (int others = 1; others < 90; others += 1 + others / 3) {
                BigInteger x = number(words), y = number(others);
                note(x.multiply(y));
                note(x.multiply(x));
                note(x.pow(3));
                note(x.shiftLeft(random.nextInt(70)));
                note(x.negate().shiftRight(random.nextInt(70)));
                note(y.modPow(number(1), x.setBit(0)));
                note(x.gcd(y));
            }
        }
        note(number(3).modPow(BigInteger.valueOf(11), number(512).setBit(0)));
        note(number(3).modPow(BigInteger.valueOf(11), number(515).setBit(0)));
        report("BigInteger");
    }

    static void checksums() {
        for (Checksum checksum : new Checksum[] {new CRC32(), new Adler32()}) {
            for (int length : LENGTHS) {
                byte[] data = bytes(length + 5);
                checksum.update(data, 3, length);
                checksum.update(random.nextInt());
                checksum.update(ByteBuffer.allocateDirect(length + 5).put(data).position(2));
                note(checksum.getValue());
            }
        }
        report("checksums");
    }

    static void numbersAndClocks() {
        double[] values = {0.0, -0.0, 0.1, -10, 1 + 0x1p-30, 1e308, Double.MIN_VALUE, Double.NEGATIVE_INFINITY, Double.NaN};
        for (double x : values) {
            for (double y : values) {
                for (double z : values) {
                    note(Double.doubleToLongBits(Math.fma(x, y, z)));
                    note(Float.floatToIntBits(Math.fma((float) x, (float) y, (float) z)));
                }
            }
        }
        report("fma");
        long nanos = System.nanoTime(), before = java.time.Instant.now().toEpochMilli(), millis = System.currentTimeMillis();
        System.out.println(before <= millis && millis <= java.time.Instant.now().toEpochMilli());
        System.out.println(System.nanoTime() > nanos);
    }

    /** Often enough that the bytecode behind the stub is compiled, after which the stub must still serve. */
    static void refuse(Runnable action) {
        RuntimeException last = null;
        for (int i = 0; i < 400; i++) {
            try {
                action.run();
            } catch (RuntimeException e) {
                last = e;
            }
        }
        System.out.println(last + " at " + last.getStackTrace()[0] + ", " + last.getStackTrace()[1].getMethodName());
    }

    static void refusals() {
        refuse(() -> Arrays.fill((int[]) null, 1));
        refuse(() -> Arrays.fill(new long[4], 3, 2, 1));
        refuse(() -> Arrays.fill(new byte[4], -1, 2, (byte) 1));
        refuse(() -> Arrays.fill(new double[4], 0, 5, 1));
        refuse(() -> Arrays.fill(new char[4], Integer.MIN_VALUE, Integer.MIN_VALUE, 'a'));
        refuse(() -> Arrays.fill(new String[4], 1));
        Arrays.fill(new String[0], 1);
        for (int i = 0; i < 30_000; i++) {
            note(Arrays.hashCode(i % 2 == 0 ? null : new int[] {i}));
            note(Arrays.equals(i % 2 == 0 ? null : new byte[1], i % 3 == 0 ? null : new byte[1]));
        }
        report("null arrays");
    }

    public static void main(String[] args) {
        refusals();
        strings();
        charsets();
        fills();
        fillsOfOldArrays();
        comparisons();
        copies();
        bigIntegers();
        checksums();
        numbersAndClocks();
        System.out.println("done");
    }
}
