import java.util.concurrent.CountDownLatch;

/** System.exit from a second thread runs the hooks, runs no finally block, and waits for no other thread. */
public class Shutdown {
    public static void main(String[] args) throws Exception {
        Runtime runtime = Runtime.getRuntime();
        CountDownLatch firstHookRan = new CountDownLatch(1);
        Thread removed = new Thread(() -> System.out.println("a removed hook ran"));
        runtime.addShutdownHook(removed);
        runtime.addShutdownHook(new Thread(() -> {
            try {
                runtime.addShutdownHook(new Thread());
            } catch (IllegalStateException e) {
                System.out.println(e);
            }
            firstHookRan.countDown();
            throw new IllegalStateException("a failing hook stops no other");
        }));
        runtime.addShutdownHook(new Thread(() -> {
            try {
                firstHookRan.await();
                Thread.sleep(20);
                System.out.println("hooks run side by side\ndone");
            } catch (InterruptedException e) {
                throw new AssertionError(e);
            }
        }));
        System.out.println(runtime.removeShutdownHook(removed) + " " + runtime.removeShutdownHook(removed));
        new Thread(() -> {
            try {
                System.exit(256 + 42);
            } finally {
                System.out.println("finally ran");
            }
        }).start();
        Thread.currentThread().join();
    }
}
