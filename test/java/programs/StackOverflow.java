/** Running out of stack is an ordinary, repeatable error: in any frame, with locks held, and on any thread. */
public class StackOverflow {
    static final Object LOCK = new Object();
    static int entered, left;

    static class Nested {
        final Nested inner = new Nested();
    }

    static class Endless {
        static int value = plain(0);
    }

    interface Bouncer {
        long bounce(long a, double b, Object c, long d, long e, Object f);
    }

    static class Ball implements Bouncer {
        public long bounce(long a, double b, Object c, long d, long e, Object f) {
            return ((Bouncer) f).bounce(d, b + 1, new int[1], e, a, f) + a + ((int[]) c).length;
        }
    }

    static int plain(int depth) {
        return plain(depth + 1) + 1;
    }

    static synchronized void locking() {
        synchronized (LOCK) {
            locking();
        }
    }

    static void counting() {
        entered++;
        try {
            counting();
        } finally {
            left++;
        }
    }

    /** Catches at the very bottom, where the handler has almost no stack. */
    static int recovering() {
        try {
            return recovering();
        } catch (StackOverflowError e) {
            return sum(20);
        }
    }

    static int sum(int n) {
        return n == 0 ? 0 : n + sum(n - 1);
    }

    static void overflow(int kind) {
        try {
            switch (kind) {
                case 0 -> plain(0);
                case 1 -> locking();
                case 2 -> counting();
                case 3 -> new Nested();
                case 4 -> new Ball().bounce(1, 2, new int[1], 3, 4, new Ball());
                default -> System.out.println("recovered " + recovering());
            }
        } catch (StackOverflowError e) {
            StackTraceElement[] trace = e.getStackTrace();
            System.out.println(kind + " " + e + " " + trace.length + " " + trace[10] + " " + (entered == left) + " "
                + Thread.holdsLock(LOCK) + " " + Thread.holdsLock(StackOverflow.class));
        }
    }

    public static void main(String[] args) throws Exception {
        for (int round = 0; round < 2; round++) {
            for (int kind = 0; kind < 6; kind++) overflow(kind);
            System.out.println("afterwards " + sum(5000));
        }
        for (int attempt = 0; attempt < 2; attempt++) {
            try {
                System.out.println(Endless.value);
            } catch (StackOverflowError | NoClassDefFoundError e) {
                System.out.println(e);
            }
        }
        for (long size : new long[] {256 << 10, 64 << 20}) {
            Thread thread = new Thread(null, null, "sized", size) {
                @Override public void run() {
                    if (size < 1 << 20) overflow(1); else System.out.println("deep " + sum(200_000));
                }
            };
            thread.start();
            thread.join();
        }
        System.out.println("done");
    }
}
