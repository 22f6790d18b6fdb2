import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicLong;

/** More platform threads than there are stacks: each keeps its frames, locks and objects while it waits its turn. */
public class ManyThreads {
    static final int COUNT = Integer.getInteger("threads", 1500);
    static final CountDownLatch ARRIVED = new CountDownLatch(COUNT);
    static final Object GATE = new Object();
    static final AtomicLong TOTAL = new AtomicLong();
    static boolean isOpen;

    static class Counter {
        long value;
        String label;

        void add(int depth, boolean waits) throws InterruptedException {
            if (depth > 0) add(depth - 1, waits);
            else if (waits) pass();
            value += label.length();
        }
    }

    static void pass() throws InterruptedException {
        synchronized (GATE) {
            ARRIVED.countDown();
            while (!isOpen) GATE.wait();
        }
        Thread.sleep(1 + Thread.currentThread().getName().hashCode() % 16 & 15);
    }

    /** Once this is optimized, the counter may lie in its frame. */
    static long work(int seed, String label, boolean waits) throws InterruptedException {
        Counter counter = new Counter();
        counter.label = label;
        counter.add(seed % 40, waits);
        return counter.value + seed;
    }

    public static void main(String[] args) throws Exception {
        for (int i = 0; i < 30_000; i++) TOTAL.addAndGet(work(i, "warm", false));
        List<Thread> threads = new ArrayList<>();
        for (int i = 0; i < COUNT; i++) {
            int seed = i;
            Thread thread = new Thread(() -> {
                try {
                    synchronized (Thread.currentThread().getName()) {
                        TOTAL.addAndGet(work(seed, "thread " + seed, true));
                    }
                } catch (InterruptedException e) {
                    throw new AssertionError(e);
                }
            });
            threads.add(thread);
            thread.start();
        }
        ARRIVED.await();
        System.gc();
        synchronized (GATE) {
            System.out.println(threads.get(3).getStackTrace()[5] + " " + threads.get(3).getState());
            isOpen = true;
            GATE.notifyAll();
        }
        for (Thread thread : threads) thread.join();
        System.out.println(TOTAL);
        System.out.println("done");
    }
}
