import java.util.concurrent.CountDownLatch;

/** When classes are initialized and in what order, what a failure leaves behind, and what other threads see meanwhile. */
public class Initialization {
    static int log(String text) {
        System.out.println("  " + text);
        return 1;
    }

    interface Plain { int MARK = log("Plain"); }
    interface Deep { int MARK = log("Deep"); default void deep() {} }
    interface Between extends Deep { int BETWEEN = log("Between"); }
    interface Defaulted { int MARK = log("Defaulted"); default void defaulted() {} }
    interface Upper { int UPPER = log("Upper"); default void defaulted() {} }
    interface Lower extends Upper { int LOWER = log("Lower"); }

    static class Parent {
        static int inherited = log("Parent");
        static void method() {}
    }

    static class Child extends Parent implements Plain, Between, Defaulted {
        static final String CONSTANT = "constant";
        static { log("Child"); }
        Child(int argument) {}
    }

    static class Ping { static int value = Pong.value + 1; }
    static class Pong { static int value = Ping.value + 10; }

    static class Eager { static final Object FIRST = new EagerChild(); static int late = 5; }
    static class EagerChild extends Eager {
        static { log("EagerChild sees " + Eager.late); }
    }

    static class Failing {
        static int value = 1 / (log("Failing") - 1);
        static void method() {}
    }

    static class FailingChild extends Failing {}

    static class ThrowsError {
        static { if (log("ThrowsError") == 1) throw new AssertionError("as it is"); }
    }

    static class Stored { static long value = log("Stored"); }

    static class Called {
        static { log("Called"); System.gc(); }
        static String join(String a, long b, int[] c, double d, String e, Object f) { return a + b + c[0] + d + e + f; }
    }

    static final CountDownLatch STARTED = new CountDownLatch(1);

    /** Its methods get hot, and so compiled, before its initializer has finished. */
    static class Slow {
        static int progress;
        static final int FINAL;

        static {
            int seen = 0;
            for (int i = 0; i < 30_000; i++) seen += readSlow() + callSlow() + readFinal();
            STARTED.countDown();
            try {
                Thread.sleep(50);
            } catch (InterruptedException e) {
                throw new AssertionError(e);
            }
            FINAL = 7;
            progress = 1 + seen;
        }

        static int get() { return progress; }
    }

    static int readSlow() { return Slow.progress; }
    static int callSlow() { return Slow.get(); }
    static int readFinal() { return Slow.FINAL; }

    static void race() throws InterruptedException {
        int[] seen = new int[3];
        Thread[] threads = new Thread[3];
        for (int i = 0; i < threads.length; i++) {
            int id = i;
            threads[i] = new Thread() {
                @Override public void run() {
                    try {
                        STARTED.await();
                    } catch (InterruptedException e) {
                        throw new AssertionError(e);
                    }
                    seen[id] = id == 0 ? readSlow() : id == 1 ? callSlow() : readFinal();
                }
            };
            threads[i].start();
        }
        System.out.println("the initializing thread sees " + readSlow() + " " + readFinal());
        for (Thread thread : threads) thread.join();
        System.out.println("the others see " + seen[0] + " " + seen[1] + " " + seen[2]);
    }

    static void fail(int how) {
        try {
            switch (how) {
                case 0, 1 -> System.out.println(Failing.value);
                case 2 -> Failing.method();
                case 3 -> new Failing();
                case 4, 5 -> new FailingChild();
                default -> new ThrowsError();
            }
        } catch (ExceptionInInitializerError e) {
            System.out.println(e + " from " + e.getCause() + " at " + e.getCause().getStackTrace()[0]);
        } catch (Error e) {
            System.out.println(e + (e.getCause() == null ? "" : " from " + e.getCause() + " at " + e.getCause().getStackTrace()[0]));
        }
    }

    public static void main(String[] args) throws Exception {
        System.out.println("passive uses");
        Object array = new Child[1][1];
        System.out.println(Child.CONSTANT + " " + Child.class.getName() + " " + (array instanceof Child));
        Class.forName("Initialization$Child", false, Initialization.class.getClassLoader());
        Class.forName("[LInitialization$Child;");
        System.out.println("inherited members");
        Child.method();
        Child.inherited++;
        System.out.println("new");
        new Child(log("argument"));
        System.out.println("interface field " + Lower.LOWER);
        System.out.println("cycle " + Ping.value + " " + Pong.value);
        System.out.println("child first " + (new EagerChild() != Eager.FIRST));
        for (int how = 0; how < 8; how++) fail(how);
        for (int i = 0; i < 60_000; i++) {
            if (i == 59_990) Stored.value = (long) log("value to store") << 40;
            if (i == 59_995) log(Called.join(new String("a"), i, new int[] {i}, 0.5, new String("e"), new StringBuilder("f")));
        }
        System.out.println(Stored.value);
        race();
        System.out.println("done");
    }
}
