/** Switches, loops at the edges of the int range, values that trade places in a loop, and many live values at once. */
public class ControlFlow {
    static final int[] KEYS = {Integer.MIN_VALUE, Integer.MIN_VALUE + 1, Integer.MIN_VALUE + 3, -1000, -3, -2, -1, 0, 1,
        2, 3, 4, 100, 65536, Integer.MAX_VALUE - 3, Integer.MAX_VALUE - 1, Integer.MAX_VALUE};
    static final String[] WORDS = {"Aa", "BB", "AaBB", "", "other"};
    static final String[] CASES = {"dense", "extremes", "sparse", "string and enum", "rotation", "lost copy",
        "wrapping loops", "labels", "short circuit", "pressure"};

    enum Colour { RED, GREEN, BLUE }

    static int effects;

    static int dense(int key) {
        int result = 1;
        switch (key) {
            case -2: result += 10;
            case -1: result *= 3; break;
            case 0: return 77;
            default: result = key;
            case 2: result ^= 5; break;
            case 3: case 4: result = -key;
        }
        return result;
    }

    static int extremes(int key) {
        int low = switch (key) {
            case Integer.MIN_VALUE -> 1;
            case Integer.MIN_VALUE + 1 -> 2;
            case Integer.MIN_VALUE + 2 -> 3;
            default -> 4;
        };
        switch (key) {
            default:
        }
        return 10 * low + switch (key) {
            case Integer.MAX_VALUE - 2 -> 1;
            case Integer.MAX_VALUE - 1 -> 2;
            case Integer.MAX_VALUE -> 3;
            default -> 4;
        };
    }

    static int sparse(int key) {
        return switch (key) {
            case Integer.MIN_VALUE -> 1;
            case -1000, 100 -> 2;
            case -1 -> 3;
            case 0 -> 4;
            case 3 -> 5;
            case 65536 -> 6;
            case Integer.MAX_VALUE -> 7;
            default -> 8;
        };
    }

    static int named(String word, Colour colour) {
        int first = switch (word) {
            case "Aa" -> 1;
            case "BB" -> 2;
            case "BBAa", "" -> 3;
            default -> 4;
        };
        return first * switch (colour) {
            case RED -> 10;
            case GREEN -> 100;
            case BLUE -> 1000;
        };
    }

    /** The moves on the back edge form cycles, in both register classes. */
    static long rotation(int turns) {
        int a = 1, b = 2, c = 3;
        long p = 1L << 40, q = -5;
        double x = 0.5, y = 8;
        Object left = "left", right = null;
        for (int i = 0; i < turns; i++) {
            int oldA = a; a = b; b = c; c = oldA;
            long oldP = p; p = q; q = oldP;
            double oldX = x; x = y; y = oldX;
            Object oldLeft = left; left = right; right = oldLeft;
        }
        return a * 100 + b * 10 + c + p - 2 * q + (long) (x / y) + (left == null ? 7000 : 0);
    }

    static int lostCopy(int limit) {
        int current = 1, previous;
        do {
            previous = current;
            current = current * 2 + 1;
        } while (current < limit);
        return previous;
    }

    static long wrappingLoops(int length) {
        long sum = 0;
        for (int i = Integer.MAX_VALUE - length; i > 0; i++) sum += i;
        for (int i = Integer.MIN_VALUE + length; i < 0; i -= 3) sum ^= i;
        for (int i = Integer.MAX_VALUE - length; i < Integer.MAX_VALUE; i++) sum++;
        for (int i = 1; i <= Integer.MAX_VALUE && i > 0; i += 0x30000000) sum += i;
        for (byte i = (byte) (127 - length); i > 0; i++) sum += i;
        for (char i = (char) length; i != 0xffff; i--) sum += i;
        for (long i = 0xffffffffL - length; i <= 0x100000001L; i += 2) sum += (int) i;
        for (int i = length; i < 0; i++) sum /= length - length;
        return sum;
    }

    static int labels(int seed) {
        int count = 0;
        outer:
        for (int i = 0; i < 4; i++) {
            int j = 0;
            while (true) {
                switch (seed + i * j++ & 7) {
                    case 0: continue outer;
                    case 1: if (i > 1) break outer;
                    case 2: count += j; break;
                    case 3: if (j < 3) continue;
                    default: count ^= i;
                }
                if (j > 3) break;
            }
            count *= 3;
        }
        return count;
    }

    static boolean note(int id, boolean value) {
        effects = effects * 5 + id;
        return value;
    }

    static int shortCircuit(int bits) {
        effects = 0;
        boolean a = (bits & 1) != 0, b = (bits & 2) != 0, c = (bits & 4) != 0;
        return bits + (note(1, a) && (note(2, b) || !note(3, c)) ? 1 : note(4, b ^ c) | note(1, a) ? 2 : 3) + effects;
    }

    /** More live values than registers, around shifts and divisions that want particular ones. */
    static long pressure(int seed) {
        int a = seed, b = a * 3, c = a + 5, d = a ^ 9, e = a - 4, f = a * a, g = ~a, h = a << 3, j = a >> 1, k = -a;
        long l = seed * 77L, m = l << 20, n = ~l, o = l * l, p = l - 9, q = l ^ m;
        double r = a, s = b, t = c, u = d, v = e, w = f, x = g, y = h, z = j;
        float r2 = k, s2 = a, t2 = b, u2 = c, v2 = d, w2 = e, x2 = g, y2 = h, z2 = j;
        for (int i = 0; i < 3; i++) {
            a += b << c; b ^= c / (d | 1); c -= d % (e | 1); d += e >>> f; e ^= f * g; f += g; g -= h; h ^= j; j += k; k -= a;
            l += m / (n | 1); m ^= n << a; n -= o % (p | 1); o += p >> b; p ^= q; q += l;
            r += s; s -= t; t += u / 4; u -= v; v += w; w -= x; x += y; y -= z; z += r2;
            if ((a & 3) == 0) note(i, true);
            r2 += s2; s2 -= t2; t2 += u2; u2 -= v2; v2 += w2; w2 -= x2; x2 += y2; y2 -= z2; z2 += r;
        }
        return a + b + c + d + e + f + g + h + j + k + l + m + n + o + p + q
            + (long) (r + s + t + u + v + w + x + y + z) + (long) (r2 + s2 + t2 + u2 + v2 + w2 + x2 + y2 + z2);
    }

    static long run(int which, int i) {
        int key = KEYS[i % KEYS.length];
        return switch (which) {
            case 0 -> dense(key);
            case 1 -> extremes(key);
            case 2 -> sparse(key);
            case 3 -> named(WORDS[i % WORDS.length], i % 3 == 0 ? Colour.RED : i % 3 == 1 ? Colour.GREEN : Colour.BLUE);
            case 4 -> rotation(i % 7);
            case 5 -> lostCopy(i % 100);
            case 6 -> wrappingLoops(i % 6);
            case 7 -> labels(i);
            case 8 -> shortCircuit(i);
            default -> pressure(i);
        };
    }

    public static void main(String[] args) {
        for (int which = 0; which < CASES.length; which++) {
            StringBuilder line = new StringBuilder(CASES[which]);
            for (int i = 0; i < KEYS.length; i++) line.append(' ').append(run(which, i));
            System.out.println(line);
            long hash = 0;
            for (int i = 0; i < 20_000; i++) hash = hash * 31 + run(which, i);
            System.out.println("hot " + CASES[which] + " " + hash);
        }
        System.out.println("done");
    }
}
