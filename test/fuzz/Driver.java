import java.lang.reflect.Method;

/**
 * Runs generated cases and prints their checksums. Arguments: the number of rounds, then the cases' class names.
 *
 * A case warms up for the first half of its rounds. Four phases follow, and in phase k a round is now and then a
 * surprise of kind k. Generated code does unusual things only in a surprise, or from some phase on.
 */
public class Driver {
    static final int PHASES = 4;
    /** Exceptions are slow, so surprises stop after this many in a phase, and the phase after ten times as many. */
    static final int EXCEPTIONS_PER_PHASE = 60;

    static final long[] EDGES = {0, 0, 128, 65536, Integer.MIN_VALUE, 1L << 31, 1L << 32, Long.MIN_VALUE};

    static int rounds, phase, surprise, exceptions;
    static String current;

    /** Sets the phase and the surprise for a round. False if the round is to be skipped. */
    static boolean begin(int round, long checksum) {
        int now = round < rounds / 2 ? 0 : 1 + (round - rounds / 2) * PHASES / (rounds - rounds / 2);
        if (now != phase) {
            report(checksum);
            phase = now;
            exceptions = 0;
        }
        surprise = round % 7 == 3 && exceptions < EXCEPTIONS_PER_PHASE ? phase : 0;
        return exceptions < 10 * EXCEPTIONS_PER_PHASE;
    }

    /** A number of any size. From the second phase on, it is often at the edge of a type's range. */
    static long input(int round, int which) {
        long bits = mix(mix(mix(round, which), 1), 2);
        if (phase < 2 || (bits >>> 20 & 3) != 0) return bits >> (bits >>> 30);
        return EDGES[(int) (bits >>> 40) & 7] + (bits >>> 50) % 3 - 1;
    }

    static void report(long checksum) {
        System.out.println(current + " phase " + phase + " " + Long.toHexString(checksum));
    }

    static int caught(RuntimeException e) {
        int code = e.getClass().getName().hashCode();
        if (e instanceof ArrayIndexOutOfBoundsException) code += String.valueOf(e.getMessage()).hashCode();
        if (exceptions++ % 16 != 0) return code;
        for (StackTraceElement frame : e.getStackTrace()) {
            if (frame.getClassName().startsWith(current)) code = 31 * code + frame.getLineNumber();
        }
        return code;
    }

    static long mix(long checksum, long value) {
        return (checksum ^ checksum >>> 31) * 0x9e3779b97f4a7c15L + value;
    }

    static long mix(long checksum, double value) {
        return mix(checksum, Double.doubleToLongBits(value));
    }

    static long mix(long checksum, boolean value) {
        return mix(checksum, value ? 1 : 2);
    }

    public static void main(String[] args) throws Exception {
        rounds = Integer.parseInt(args[0]);
        for (int i = 1; i < args.length; i++) {
            current = args[i];
            phase = surprise = exceptions = 0;
            Method run = Class.forName(current).getDeclaredMethod("run");
            report((Long) run.invoke(null));
        }
        System.out.println("done");
    }
}

/** A field of each type. */
class Cell {
    boolean booleanField;
    byte byteField;
    char charField;
    short shortField;
    int intField;
    long longField;
    float floatField;
    double doubleField;
    Cell next = last;

    /** Ends every chain, so that `next` is never null. */
    static Cell last;

    static void startAfresh() {
        last = new Cell(1, 2, 3);
        last.next = last;
    }

    Cell(int first, long second, double third) {
        byteField = (byte) (intField = first);
        charField = (char) (longField = second);
        floatField = (float) (doubleField = third);
    }

    long mixInto(long checksum) {
        checksum = Driver.mix(checksum, byteField + 3 * charField + 5 * shortField + 7L * intField + 11 * longField);
        return Driver.mix(Driver.mix(Driver.mix(checksum, booleanField), floatField), doubleField);
    }
}

/** Holds an object that escape analysis may remove along with its holder. */
record Pair(Cell cell, int number) {}

interface Operation {
    int apply(int x);

    default long twice(int x) {
        return (long) apply(x) - apply(~x);
    }
}

class Signal extends RuntimeException {}
