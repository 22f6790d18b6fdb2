import java.io.IOException;

/** Handlers, finally blocks and locks during unwinding, and the exceptions that the VM itself throws, cold and hot. */
public class Exceptions {
    static class Signal extends RuntimeException {
        Signal() { super("signal", null, false, false); }
    }

    static class Special extends Signal {}

    static class Resource implements AutoCloseable {
        final String name;
        Resource(String name) { this.name = name; }
        @Override public void close() throws IOException { throw new IOException(name); }
    }

    static final int FAULTS = 22;
    static final Object LOCK = new Object();
    static int trail;

    int field;
    long wide;

    private int nestmate() { return 1; }

    static long fault(int kind, boolean fail) throws Exception {
        Exceptions self = fail ? null : new Exceptions();
        int[] array = fail ? null : new int[1];
        int zeroOrOne = fail ? 0 : 1;
        Object text = fail ? (Object) 1 : "text";
        switch (kind) {
            case 0: return self.field;
            case 1: return self.wide = 5;
            case 2: return self.nestmate();
            case 3: return self.equals(text) ? 1 : 0;
            case 4: return (fail ? null : (CharSequence) "text").length();
            case 5: return array.length;
            case 6: return array[zeroOrOne - 1];
            case 7: synchronized (self) { return 1; }
            case 8: if (fail) throw null; return 0;
            case 9: { int unused = self.field; return 0; }
            case 10: return 7 / zeroOrOne;
            case 11: return 7L % zeroOrOne;
            case 12: { int unused = zeroOrOne / zeroOrOne; return 0; }
            case 13: return (new int[1])[zeroOrOne - 1];
            case 14: { int[] unused = new int[zeroOrOne - 1]; return 0; }
            case 15: return ((String) text).length();
            case 16: ((Object[]) new String[1])[0] = text; return 0;
            case 17: ((Object[]) new String[1])[1 - zeroOrOne] = text; return 0;
            case 18: return fail ? ((Exceptions) (Object) new int[0]).field : 0;
            case 19: if (fail) LOCK.notify(); return 0;
            case 20: return fail ? new Exceptions().clone().hashCode() : 0;
            default: return Math.addExact(Integer.MAX_VALUE, 1 - zeroOrOne);
        }
    }

    static void faults(String label) {
        for (int kind = 0; kind < FAULTS; kind++) {
            try {
                System.out.println(label + kind + " returned " + fault(kind, true));
            } catch (Exception e) {
                System.out.println(label + kind + " " + (e instanceof NullPointerException ? e.getClass() : e));
            }
        }
    }

    static void throwIf(boolean condition) {
        if (condition) throw new Signal();
    }

    /** The handler sees each local as it was at the instruction that threw. */
    static long localsAtThrow(int step, int[] array, Exceptions object) {
        int a = 1;
        long b = 2;
        double c = 3;
        try {
            a = 10;
            throwIf(step == 0);
            b = 20;
            a += 100 / (step - 1);
            c = 30;
            object.field = a;
            array[step == 2 ? -1 : 0] = a++;
            b <<= 33;
            (step == 3 ? null : object).wide = b++;
            c = -c;
        } catch (Signal | ArithmeticException e) {
            a = -a;
        } catch (RuntimeException e) {
            b = -b;
        }
        return a + 1000 * b + (long) c + object.field;
    }

    @SuppressWarnings("finally")
    static int finallies(int step) {
        for (int i = 0; i < 2; i++) {
            try {
                try {
                    if (step == 0) return trail;
                    if (step == 1) continue;
                    if (step == 2) throw new Special();
                    throwIf(step < 6);
                } catch (Special e) {
                    trail += 3;
                    throw e;
                } finally {
                    trail = trail * 7 + 1;
                    if (step == 3) break;
                    if (step == 4) throw new Special();
                }
            } catch (Special e) {
                trail += 5;
            } finally {
                trail ^= i + 8;
                if (step == 5) return -1;
            }
        }
        return trail;
    }

    synchronized int locked(int depth, boolean fail) {
        synchronized (LOCK) {
            if (depth > 0) return locked(depth - 1, fail) + 1;
            return lockedClass(fail);
        }
    }

    static synchronized int lockedClass(boolean fail) {
        return 1 / (fail ? 0 : 1);
    }

    static int unwinding(int step, Exceptions object) {
        int result;
        synchronized (object) {
            try {
                result = object.locked(step, step % 2 == 0);
            } catch (ArithmeticException e) {
                result = Thread.holdsLock(object) ? -1 : -2;
            }
        }
        return result + (Thread.holdsLock(object) || Thread.holdsLock(LOCK) || Thread.holdsLock(Exceptions.class) ? 1000 : 0);
    }

    /** A loop whose only way round is through its handler. */
    static int retries(int failures) {
        for (int tries = 0; ; ) {
            try {
                throwIf(tries++ < failures);
                return tries;
            } catch (Signal e) {
                trail++;
            }
        }
    }

    public static void main(String[] args) throws Exception {
        faults("cold ");
        long sum = 0;
        for (int i = 0; i < 30_000; i++) sum += fault(i % FAULTS, false);
        System.out.println(sum);
        faults("first after warm-up ");
        for (int i = 0; i < 20_000; i++) {
            try {
                sum += fault(i % FAULTS, i % 23 == 0);
            } catch (Exception e) {
                sum = sum * 3 + e.getClass().getName().length();
            }
        }
        System.out.println(sum);
        faults("hot ");

        Exceptions object = new Exceptions();
        int[] array = new int[1];
        long locals = 0, finished = 0, unwound = 0, retried = 0;
        for (int i = 0; i < 24_000; i++) {
            int step = i > 12_000 && i % 9 == 0 ? i % 7 : 7;
            locals = locals * 31 + localsAtThrow(step, array, object);
            finished = finished * 31 + finallies(step);
            unwound = unwound * 31 + unwinding(step % 4, object);
            retried = retried * 31 + retries(step % 7 % 3);
        }
        System.out.println("locals " + locals + "\nfinally " + finished + "\nlocks " + unwound + "\nretries " + retried);

        try (Resource first = new Resource("first"); Resource none = null; Resource second = new Resource("second")) {
            throw new IllegalStateException("body", new Error("cause"));
        } catch (IllegalStateException e) {
            System.out.println(e + " " + e.getCause() + " " + e.getSuppressed()[0] + " " + e.getSuppressed()[1]);
        }
        System.out.println("done");
    }
}
