// releases: 17
import java.util.concurrent.locks.LockSupport;

/** Thread.stop, suspend and resume, which later releases have taken away. */
@SuppressWarnings({"deprecation", "removal"})
public class ThreadControl {
    interface Body {
        void run() throws Exception;
    }

    static volatile long progress;

    static void spin() {
        for (;;) progress++;
    }

    static Thread start(Body body) {
        Thread thread = new Thread(() -> {
            try {
                body.run();
            } catch (Throwable e) {
                System.out.println(e);
            }
        });
        thread.start();
        return thread;
    }

    static void awaitProgress(long amount) {
        for (long goal = progress + amount; progress < goal; ) Thread.yield();
    }

    public static void main(String[] args) throws Exception {
        Object lock = new Object();
        Thread spinner = start(() -> { synchronized (lock) { spin(); } });
        awaitProgress(1_000_000);
        spinner.suspend();
        long seen = progress;
        Thread.sleep(20);
        System.out.println("stands still " + (progress == seen));
        spinner.resume();
        awaitProgress(1);
        spinner.stop();
        spinner.join();

        Body[] blockers = {() -> Thread.sleep(100_000), () -> { synchronized (lock) { lock.wait(); } }, () -> { for (;;) LockSupport.park(); }};
        for (Body blocker : blockers) {
            Thread thread = start(blocker);
            while (thread.getState() == Thread.State.RUNNABLE) Thread.yield();
            thread.stop();
            thread.join();
        }
        start(() -> Thread.currentThread().stop()).join();

        Thread sleeper = start(() -> { Thread.currentThread().suspend(); System.out.println("resumed"); });
        while (sleeper.isAlive()) {
            sleeper.resume();
            Thread.yield();
        }
        synchronized (lock) { System.out.println("done"); }
    }
}
