// releases: 25
// flags: --add-exports=java.base/jdk.internal.vm=ALL-UNNAMED -Djdk.virtualThreadScheduler.parallelism=2
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import jdk.internal.vm.Continuation;
import jdk.internal.vm.ContinuationScope;

/** Virtual threads, scoped values and the continuations under them. No output depends on timing. */
public class VirtualThreads {
    interface Body {
        void run() throws Exception;
    }

    static final ScopedValue<String> USER = ScopedValue.newInstance();
    static volatile boolean released;
    static int guarded;

    static Thread start(Body body) {
        return Thread.ofVirtual().name("worker").start(() -> {
            try {
                body.run();
            } catch (Exception e) {
                System.out.println("  " + e + ", interrupted " + Thread.currentThread().isInterrupted());
            }
        });
    }

    static void await(Thread thread, Thread.State state) {
        while (thread.getState() != state) Thread.yield();
    }

    static void joinAll(int count, Body body) throws Exception {
        List<Thread> threads = new ArrayList<>();
        for (int i = 0; i < count; i++) threads.add(start(body));
        for (Thread thread : threads) thread.join();
    }

    static void identity() throws Exception {
        Thread thread = start(() -> {
            Thread self = Thread.currentThread();
            System.out.println(self.isVirtual() + " " + self.isDaemon() + " " + self.getThreadGroup().getName() + " " + self.getClass());
            System.out.println(self.toString().replaceAll("\\d+", "N") + " " + Thread.getAllStackTraces().containsKey(self));
            System.out.println(Arrays.toString(new Throwable().getStackTrace()));
            StackWalker.getInstance().forEach(frame -> System.out.println("  " + frame.getMethodName()));
        });
        thread.join();
        System.out.println(thread.getState() + " " + thread.isAlive() + " " + thread.getStackTrace().length);
        Thread failing = Thread.ofVirtual().uncaughtExceptionHandler((t, e) -> System.out.println(t.isVirtual() + " " + e))
            .start(() -> { throw new Error("uncaught"); });
        failing.join();
        start(() -> {
            try {
                descend(0);
            } catch (StackOverflowError e) {
                System.out.println("overflowed");
            }
        }).join();
    }

    static int descend(int depth) {
        return descend(depth + 1) + 1;
    }

    static void waysToBlock() throws Exception {
        Object lock = new Object();
        Body[] blockers = {
            () -> Thread.sleep(Duration.ofDays(1)),
            () -> { synchronized (lock) { lock.wait(); } },
            () -> { synchronized (lock) { lock.wait(Long.MAX_VALUE); } },
            () -> new SynchronousQueue<String>().take(),
            () -> { while (!Thread.interrupted()) LockSupport.park(); },
        };
        for (Body blocker : blockers) {
            Thread thread = start(blocker);
            while (thread.getState() == Thread.State.RUNNABLE) Thread.yield();
            Thread.sleep(20);
            System.out.println(thread.getState() + " " + thread.getStackTrace()[0]);
            thread.interrupt();
            thread.join();
        }
        start(() -> { synchronized (lock) { lock.wait(5); System.out.println("timed out " + Thread.holdsLock(lock)); } }).join();
        Thread spinner = start(() -> { while (!released) Thread.onSpinWait(); });
        while (spinner.getStackTrace().length == 0) Thread.yield();
        StackTraceElement[] trace = spinner.getStackTrace();
        System.out.println(trace[trace.length - 1]);
        released = true;
        spinner.join();
    }

    /** Far more threads than carriers hold monitors or wait for them. */
    static void monitors() throws Exception {
        Object lock = new Object();
        List<Thread> blocked = new ArrayList<>();
        synchronized (lock) {
            for (int i = 0; i < 50; i++) blocked.add(start(() -> { synchronized (lock) { int seen = guarded; Thread.yield(); guarded = seen + 1; } }));
            for (Thread thread : blocked) await(thread, Thread.State.BLOCKED);
        }
        for (Thread thread : blocked) thread.join();
        joinAll(600, () -> {
            synchronized (lock) {
                if (++guarded == 650) lock.notifyAll();
                while (guarded < 650) lock.wait();
            }
        });
        CountDownLatch all = new CountDownLatch(600);
        joinAll(600, () -> {
            Object own = new Object();
            synchronized (own) {
                all.countDown();
                all.await();
                if (!Thread.holdsLock(own)) System.out.println("lost a lock");
            }
        });
        System.out.println(guarded);
    }

    static class Slow {
        static final int VALUE;

        static {
            LockSupport.parkNanos(20_000_000);
            VALUE = 7;
        }
    }

    record Pair(String name, long[] values) {}

    static long hold(int seed, CountDownLatch latch) throws Exception {
        Pair pair = new Pair("task " + seed, new long[] {seed, -seed});
        double half = seed / 2.0;
        latch.countDown();
        latch.await();
        return pair.name().length() + pair.values()[0] + (long) half + Slow.VALUE;
    }

    static void many(int count) throws Exception {
        CountDownLatch latch = new CountDownLatch(count + 1);
        List<Future<Long>> results = new ArrayList<>();
        try (var executor = Executors.newVirtualThreadPerTaskExecutor()) {
            for (int i = 0; i < count; i++) {
                int seed = i;
                results.add(executor.submit(() -> hold(seed, latch)));
            }
            while (latch.getCount() > 1) Thread.sleep(1);
            System.gc();
            latch.countDown();
        }
        System.out.println(results.stream().mapToLong(Future::resultNow).sum());
    }

    static void scopedValues() throws Exception {
        AtomicLong next = new AtomicLong();
        ThreadLocal<String> local = new ThreadLocal<>();
        joinAll(100, () -> {
            String name = "user " + next.incrementAndGet();
            local.set(name);
            ScopedValue.where(USER, name).call(() -> {
                for (int i = 0; i < 20; i++) {
                    if (USER.get() != name || local.get() != name) System.out.println("mixed up");
                    Thread.yield();
                }
                return null;
            });
        });
        ScopedValue.where(USER, "outer").run(() -> {
            ScopedValue.where(USER, "inner").run(() -> System.out.println(USER.get()));
            System.out.println(USER.get());
        });
        System.out.println(USER.isBound());
    }

    static void continuations() {
        ContinuationScope outer = new ContinuationScope("outer"), inner = new ContinuationScope("inner");
        Continuation generator = new Continuation(outer, () -> {
            new Continuation(inner, () -> {
                for (guarded = 0; guarded < 3; guarded++) Continuation.yield(outer);
                System.out.println(StackWalker.getInstance().walk(frames -> frames.toList()).getLast().getMethodName());
            }).run();
            try {
                Continuation.pin();
                Continuation.yield(outer);
            } catch (IllegalStateException e) {
                Continuation.unpin();
                System.out.println(e.getMessage());
            }
            throw new ArithmeticException("escapes");
        });
        try {
            for (;;) {
                generator.run();
                System.out.println("yielded " + guarded + " on " + Thread.currentThread().getName());
            }
        } catch (ArithmeticException e) {
            System.out.println(e + " " + generator.isDone());
        }
    }

    public static void main(String[] args) throws Exception {
        identity();
        waysToBlock();
        monitors();
        many(Integer.getInteger("threads", 20_000));
        scopedValues();
        continuations();
        System.out.println("done");
    }
}
