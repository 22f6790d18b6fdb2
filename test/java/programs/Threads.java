import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.concurrent.locks.LockSupport;

/** The life of a thread, monitors, wait and notify, parking, interrupts and preemption. No output depends on timing. */
public class Threads {
    interface Body {
        void run() throws Exception;
    }

    static volatile boolean released;
    static volatile int turn;
    static long guarded;

    static Thread start(Body body) {
        Thread thread = new Thread(() -> report(body), "worker");
        thread.start();
        return thread;
    }

    static void report(Body body) {
        try {
            body.run();
        } catch (Exception e) {
            System.out.println("  " + e + ", interrupted " + Thread.currentThread().isInterrupted());
        }
    }

    static void await(Thread thread, Thread.State state) {
        while (thread.getState() != state) Thread.yield();
    }

    static void lifeCycle() throws Exception {
        Thread main = Thread.currentThread();
        System.out.println(main + " " + main.getState() + " " + main.isDaemon() + " " + main.getThreadGroup().getParent().getName());
        InheritableThreadLocal<String> inherited = new InheritableThreadLocal<>();
        inherited.set("from main");
        Thread thread = new Thread(() -> System.out.println(Thread.currentThread().toString().replaceAll("#\\d+,", "") + " " + inherited.get()), "named");
        System.out.println(thread.getState() + " " + thread.isAlive());
        thread.setPriority(7);
        thread.start();
        thread.join();
        System.out.println(thread.getState() + " " + thread.isAlive() + " " + thread.getThreadGroup());
        report(thread::start);

        Object lock = new Object();
        Thread failing = new Thread(() -> { synchronized (lock) { throw new Error("uncaught"); } }, "failing");
        failing.setUncaughtExceptionHandler((where, e) -> System.out.println(where.getName() + " " + e + " " + Thread.holdsLock(lock)));
        failing.start();
        failing.join();
    }

    static void interrupts() throws Exception {
        Object lock = new Object();
        Thread main = Thread.currentThread();
        Body[] blockers = {() -> Thread.sleep(Long.MAX_VALUE), () -> { synchronized (lock) { lock.wait(); } },
            () -> { synchronized (lock) { lock.wait(1_000_000); } }, main::join, () -> {
                while (!Thread.currentThread().isInterrupted()) LockSupport.park(lock);
                System.out.println("  unparked, interrupted " + Thread.interrupted());
            }};
        for (int i = 0; i < blockers.length; i++) {
            Thread thread = start(blockers[i]);
            await(thread, i == 0 || i == 2 ? Thread.State.TIMED_WAITING : Thread.State.WAITING);
            if (i == 0) System.out.println("blocked in " + thread.getStackTrace()[0].getMethodName());
            thread.interrupt();
            thread.join();
            main.interrupt();
            report(blockers[i]);
        }
        report(() -> Thread.sleep(-1));
        report(lock::wait);
        report(lock::notifyAll);
        LockSupport.unpark(main);
        LockSupport.park();
        LockSupport.parkNanos(1_000_000);
        LockSupport.parkUntil(System.currentTimeMillis() + 2);
        main.join(2);
        long before = System.nanoTime();
        Thread.sleep(5);
        System.out.println("sleep never ends early " + (System.nanoTime() - before >= 5_000_000));
    }

    static void nested(Object lock, int depth, Body body) throws Exception {
        synchronized (lock) {
            if (depth == 0) body.run(); else nested(lock, depth - 1, body);
        }
    }

    static void monitors() throws Exception {
        Object lock = new Object();
        int[] hash = new int[1];
        Thread[] blocked = new Thread[1];
        nested(lock, 1000, () -> {
            hash[0] = lock.hashCode();
            blocked[0] = start(() -> nested(lock, 1, () -> { released = true; lock.notify(); }));
            await(blocked[0], Thread.State.BLOCKED);
            System.gc();
            while (!released) lock.wait();
        });
        blocked[0].join();
        System.out.println("wait gives up every level " + Thread.holdsLock(lock) + " " + (hash[0] == lock.hashCode()));

        Thread[] contenders = new Thread[4];
        for (int t = 0; t < contenders.length; t++) {
            contenders[t] = start(() -> {
                for (int i = 0; i < 15_000; i++) {
                    synchronized (lock) {
                        long seen = guarded;
                        if (i % 3000 == 0) Thread.sleep(1);
                        guarded = seen + 1;
                    }
                }
            });
        }
        for (Thread contender : contenders) contender.join();
        System.out.println("contended " + guarded);
    }

    static void producersAndConsumers() throws Exception {
        ArrayDeque<Integer> queue = new ArrayDeque<>();
        long[] total = new long[1];
        Thread[] threads = new Thread[6];
        for (int t = 0; t < threads.length; t++) {
            boolean produces = t % 2 == 0;
            threads[t] = start(() -> {
                for (int i = 0; i < 300; i++) {
                    synchronized (queue) {
                        while (queue.size() == (produces ? 2 : 0)) queue.wait();
                        if (produces) queue.add(i * i); else total[0] += queue.remove();
                        queue.notifyAll();
                    }
                }
            });
        }
        for (Thread thread : threads) thread.join();
        System.out.println("consumed " + total[0]);
    }

    /** Neither thread ever blocks or calls anything, so each needs the other to be preempted. */
    static void spinning() throws Exception {
        Thread other = start(() -> {
            for (int round = 0; round < 4; round++) {
                while (turn % 2 == 0) {}
                turn++;
            }
        });
        for (int round = 0; round < 4; round++) {
            turn++;
            while (turn % 2 == 1) {}
        }
        other.join();
        System.out.println("turns " + turn);
    }

    static void crowd() throws Exception {
        int[] slots = new int[200];
        Thread[] threads = new Thread[slots.length];
        released = false;
        for (int t = 0; t < threads.length; t++) {
            int id = t;
            threads[t] = start(() -> {
                int[] mine = {id};
                while (!released) LockSupport.park();
                slots[id] = mine[0];
            });
        }
        System.gc();
        released = true;
        for (Thread thread : threads) LockSupport.unpark(thread);
        for (Thread thread : threads) thread.join();
        System.out.println("crowd " + Arrays.hashCode(slots));
    }

    public static void main(String[] args) throws Exception {
        lifeCycle();
        interrupts();
        monitors();
        producersAndConsumers();
        spinning();
        crowd();
        Thread main = Thread.currentThread();
        start(() -> {
            main.join();
            System.out.println("the VM outlives main, but not a daemon\ndone");
        });
        Thread daemon = new Thread(() -> { while (true) {} });
        daemon.setDaemon(true);
        daemon.start();
    }
}
