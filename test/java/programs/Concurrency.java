import java.util.*;
import java.util.concurrent.*;
import java.util.concurrent.atomic.*;
import java.util.concurrent.locks.*;
import java.util.stream.LongStream;

/** java.util.concurrent at work: pools, futures, locks, barriers and concurrent collections. */
public class Concurrency {
    static final int WORKERS = 4;

    static class Fibonacci extends RecursiveTask<Integer> {
        final int n;

        Fibonacci(int n) { this.n = n; }

        @Override protected Integer compute() {
            if (n < 2) return n;
            ForkJoinTask<Integer> first = new Fibonacci(n - 1).fork();
            return new Fibonacci(n - 2).compute() + first.join();
        }
    }

    static void failure(Callable<?> action) {
        try {
            System.out.println("no failure " + action.call());
        } catch (Exception e) {
            System.out.println(e.getClass().getName() + " " + e.getCause());
        }
    }

    static void sharedState(ExecutorService pool) throws Exception {
        ConcurrentHashMap<Integer, Integer> counts = new ConcurrentHashMap<>();
        ConcurrentSkipListSet<Integer> ordered = new ConcurrentSkipListSet<>();
        LongAdder adder = new LongAdder();
        AtomicReference<long[]> swapped = new AtomicReference<>(new long[1]);
        ReadWriteLock lock = new ReentrantReadWriteLock();
        long[] pair = new long[2];
        AtomicInteger phases = new AtomicInteger();
        CyclicBarrier barrier = new CyclicBarrier(WORKERS, phases::incrementAndGet);
        Callable<Integer> task = () -> {
            int torn = 0;
            for (int i = 0; i < 2000; i++) {
                counts.merge(i * 7 % 500, 1, Integer::sum);
                ordered.add(i % 300);
                adder.add(i);
                swapped.updateAndGet(old -> new long[] {old[0] + 1});
                Lock held = i % 2 == 0 ? lock.writeLock() : lock.readLock();
                held.lock();
                if (pair[0] != pair[1]) torn++;
                if (i % 2 == 0) pair[0]++;
                if (i % 400 == 0) Thread.yield();
                if (i % 2 == 0) pair[1]++;
                held.unlock();
                if (i % 250 == 0) barrier.await();
            }
            return torn;
        };
        for (Future<Integer> result : pool.invokeAll(Collections.nCopies(WORKERS, task))) System.out.println("torn " + result.get());
        System.out.println(counts.hashCode() + " " + ordered.size() + " " + adder + " " + swapped.get()[0] + " " + pair[1] + " " + phases);
    }

    static void futures(ExecutorService pool) throws Exception {
        SynchronousQueue<Integer> handOver = new SynchronousQueue<>();
        BlockingQueue<Integer> replies = new ArrayBlockingQueue<>(1);
        Future<?> echo = pool.submit(() -> { while (true) replies.put(handOver.take() * 2); });
        int sum = 0;
        for (int i = 0; i < 100; i++) {
            handOver.put(i);
            sum += replies.take();
        }
        System.out.println(sum + " " + replies.poll(2, TimeUnit.MILLISECONDS) + " " + new Semaphore(0).tryAcquire(1, TimeUnit.MILLISECONDS));
        failure(() -> echo.get(2, TimeUnit.MILLISECONDS));
        echo.cancel(true);
        failure(echo::get);
        failure(() -> pool.submit(() -> 1 / replies.size()).get());
        System.out.println(CompletableFuture.supplyAsync(() -> 6, pool).thenCombine(CompletableFuture.supplyAsync(() -> 7), (a, b) -> a * b).join());
    }

    public static void main(String[] args) throws Exception {
        ExecutorService pool = Executors.newFixedThreadPool(WORKERS);
        sharedState(pool);
        futures(pool);
        pool.shutdown();
        System.out.println("terminated " + pool.awaitTermination(1, TimeUnit.MINUTES));
        failure(() -> pool.submit(() -> 1));

        ScheduledExecutorService timer = Executors.newSingleThreadScheduledExecutor();
        CountDownLatch ticks = new CountDownLatch(3);
        timer.scheduleAtFixedRate(ticks::countDown, 1, 2, TimeUnit.MILLISECONDS);
        ticks.await();
        timer.shutdownNow();

        System.out.println("fork and join " + new ForkJoinPool(3).invoke(new Fibonacci(19)));
        System.out.println("parallel stream " + LongStream.range(0, 50_000).parallel().map(x -> x * x % 1001).sum());
        System.out.println("done");
    }
}
