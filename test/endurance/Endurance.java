import java.io.InputStream;
import java.lang.invoke.MethodHandles;
import java.lang.management.ManagementFactory;
import java.lang.management.MemoryPoolMXBean;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntUnaryOperator;
import java.util.function.LongUnaryOperator;

/**
 * Starts 10,000 threads, fills the heap and recovers, and then for the given seconds allocates while it loads classes,
 * runs them hot and drops them. It never asks for a collection, and fails if a result is wrong or memory keeps growing.
 */
public class Endurance {
    static final int THREADS = 10_000, SAMPLES = 20, HOT_ROUND_PERIOD = 16, LIVE_PLUGINS = 24;
    /** A shorter run is still warming up in its second half. */
    static final int SECONDS_FOR_VERDICT = 120;
    static final double TOLERATED_GROWTH = 1.10;

    /** Each loader has its own copy of the classes with this in their names, under a name that no other has had. */
    static final String TEMPLATE = "Copy0000000";

    interface Copy0000000Shape {
        long area();
    }

    record Copy0000000Square(long side) implements Copy0000000Shape {
        public long area() { return side * side; }
    }

    public static class Copy0000000Plugin implements LongUnaryOperator {
        static final Map<Integer, Copy0000000Shape> SHAPES = new HashMap<>();

        public long applyAsLong(long steps) {
            IntUnaryOperator scramble = x -> (x * 31 + (int) steps) & 1023;
            long sum = 0;
            for (int i = 0; i < steps; i++) sum += step(scramble.applyAsInt(i), i);
            try {
                throw new IllegalStateException(("Copy0000000 has " + sum).intern());
            } catch (IllegalStateException e) {
                return sum + e.getMessage().length() + e.getStackTrace()[0].getMethodName().length();
            }
        }

        static long step(int key, int side) {
            Copy0000000Shape shape = new Copy0000000Square(side);
            SHAPES.put(key, shape);
            return SHAPES.get(key).area() % 7;
        }

        public static int reflected() { return 1; }
    }

    static class Hidden implements LongUnaryOperator {
        public long applyAsLong(long x) { return x + 1; }
    }

    static class Padded {
        static final String PADDING = "padding";
    }

    static final Map<String, String> classFiles = new HashMap<>();

    /** One character for each byte. */
    static String classFile(String name) {
        return classFiles.computeIfAbsent(name, key -> {
            try (InputStream in = Endurance.class.getResourceAsStream(name + ".class")) {
                return new String(in.readAllBytes(), StandardCharsets.ISO_8859_1);
            } catch (java.io.IOException e) {
                throw new java.io.UncheckedIOException(e);
            }
        });
    }

    static byte[] bytesOf(String classFile) {
        return classFile.getBytes(StandardCharsets.ISO_8859_1);
    }

    static class CopyLoader extends ClassLoader {
        final String stem;

        CopyLoader(long number) {
            stem = "Copy" + Long.toString(10_000_000 + number % 10_000_000).substring(1);
        }

        @Override
        protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
            if (!name.contains(stem)) return super.loadClass(name, resolve);
            Class<?> known = findLoadedClass(name);
            return known != null ? known : define(bytesOf(classFile(name.replace(stem, TEMPLATE)).replace(TEMPLATE, stem)));
        }

        Class<?> define(byte[] bytes) {
            return defineClass(null, bytes, 0, bytes.length);
        }
    }

    static void require(boolean holds, String otherwise) {
        if (!holds) throw new AssertionError(otherwise);
    }

    static void manyThreads() throws InterruptedException {
        CountDownLatch started = new CountDownLatch(THREADS);
        AtomicLong sum = new AtomicLong();
        List<Thread> threads = new ArrayList<>();
        for (int i = 0; i < THREADS; i++) {
            int[] own = {i};
            threads.add(new Thread(() -> {
                started.countDown();
                try {
                    started.await();
                    sum.addAndGet(own[0]);
                } catch (InterruptedException e) {
                    throw new AssertionError(e);
                }
            }));
            threads.get(i).start();
        }
        for (Thread thread : threads) thread.join();
        require(sum.get() == THREADS * (THREADS - 1L) / 2, "a thread was lost");
        System.out.println(THREADS + " threads ran at once");
    }

    record Link(Link next, byte[] load) {}

    static long fillHeap() {
        long bytes = 0;
        try {
            for (Link list = null; ; bytes += 1000) list = new Link(list, new byte[1000]);
        } catch (OutOfMemoryError expected) {
            return bytes;
        }
    }

    static void filledHeap() {
        long maximum = Runtime.getRuntime().maxMemory();
        for (int i = 0; i < 2; i++) require(fillHeap() > 0.7 * maximum, "the heap failed early, or did not recover");
        System.out.println("a heap of " + (maximum >> 20) + " MB was filled twice, and recovered");
    }

    /** These are more than the metadata space holds, and take almost nothing of the heap. HotSpot's has no such limit. */
    static void filledMetadata() {
        int length = 60_000, count = 4000;
        String constant = "" + (char) (length >> 8) + (char) (length & 255) + "p".repeat(length);
        byte[] bytes = bytesOf(classFile("Endurance$Padded").replace("\0\7padding", constant));
        require(bytes.length > length, "the class was not padded");
        for (int i = 0; i < count; i++) new CopyLoader(i).define(bytes);
        System.out.println(((long) length * count >> 20) + " MB of classes were defined and dropped");

        List<Class<?>> held = new ArrayList<>();
        try {
            while (held.size() < count) held.add(new CopyLoader(0).define(bytes));
            throw new AssertionError("the metadata space has no limit");
        } catch (OutOfMemoryError expected) {
            long megabytes = (long) length * held.size() >> 20;
            held.clear();
            System.out.println("the metadata space was filled with " + megabytes + " MB of classes, which were then dropped");
        }
    }

    static final LongUnaryOperator[] livePlugins = new LongUnaryOperator[LIVE_PLUGINS];
    static final Map<Long, Long> expected = new HashMap<>();

    static void round(long number) throws Exception {
        long steps = number % HOT_ROUND_PERIOD == 0 ? 1_500_000 : 3000;
        CopyLoader loader = new CopyLoader(number);
        Class<?> type = loader.loadClass("Endurance$" + loader.stem + "Plugin");
        LongUnaryOperator plugin = (LongUnaryOperator) type.getConstructor().newInstance();
        long result = plugin.applyAsLong(steps);
        require(result == expected.computeIfAbsent(steps, new Copy0000000Plugin()::applyAsLong), "a plugin's result is wrong");

        Method reflected = type.getMethod("reflected");
        for (int i = 0; i < 20; i++) require(reflected.invoke(null).equals(1), "a reflected call's result is wrong");
        Object proxy = Proxy.newProxyInstance(loader, new Class<?>[] {LongUnaryOperator.class}, (self, method, args) -> args[0]);
        Class<?> hidden = MethodHandles.lookup().defineHiddenClass(bytesOf(classFile("Endurance$Hidden")), true).lookupClass();
        LongUnaryOperator both = ((LongUnaryOperator) proxy).andThen((LongUnaryOperator) hidden.getDeclaredConstructor().newInstance());
        require(both.applyAsLong(number) == number + 1, "a proxy's or a hidden class's result is wrong");
        for (int i = 0; i < 100; i++) (loader.stem + i).intern();

        // Plugins live for various lengths of time, and an old one must still work.
        int place = Long.hashCode(number * number * 0x9e3779b97f4a7c15L >>> 40) % LIVE_PLUGINS;
        if (livePlugins[place] != null) require(livePlugins[place].applyAsLong(0) > 0, "an old plugin's result is wrong");
        livePlugins[place] = plugin;
    }

    static double residentMegabytes() throws Exception {
        String line = Files.readAllLines(Path.of("/proc/self/status")).stream().filter(text -> text.startsWith("VmRSS")).findFirst().get();
        return Long.parseLong(line.replaceAll("\\D", "")) / 1024.0;
    }

    static double megabytesIn(String pool) {
        long bytes = 0;
        for (MemoryPoolMXBean bean : ManagementFactory.getMemoryPoolMXBeans()) {
            if (bean.getName().contains(pool)) bytes += bean.getUsage().getUsed();
        }
        return bytes / 1048576.0;
    }

    static double peakOf(double[] samples, int quarter) {
        return Arrays.stream(samples, (quarter - 1) * SAMPLES / 4, quarter * SAMPLES / 4).max().getAsDouble();
    }

    static void churn(double seconds) throws Exception {
        var classes = ManagementFactory.getClassLoadingMXBean();
        double[] resident = new double[SAMPLES];
        long start = System.nanoTime(), rounds = 0;
        System.out.println("seconds   rounds   classes  unloaded  metadata MB  code MB  peak resident MB");
        for (int sample = 0; sample < SAMPLES; sample++) {
            double due = seconds * (sample + 1) / SAMPLES;
            do {
                round(rounds++);
                resident[sample] = Math.max(resident[sample], residentMegabytes());
            } while (System.nanoTime() - start < due * 1e9);
            System.out.printf("%7.1f %8d %9d %9d %12.1f %8.1f %17.1f%n", due, rounds, classes.getLoadedClassCount(),
                classes.getUnloadedClassCount(), megabytesIn("Metaspace"), megabytesIn("Code"), resident[sample]);
        }
        double early = peakOf(resident, 2), late = peakOf(resident, 4);
        System.out.printf("resident memory peaks at %.0f MB in the second quarter, and %.0f MB in the last%n", early, late);
        require(seconds < SECONDS_FOR_VERDICT || late <= early * TOLERATED_GROWTH, "resident memory is growing");
    }

    public static void main(String[] args) throws Exception {
        manyThreads();
        filledHeap();
        filledMetadata();
        churn(Double.parseDouble(args[0]));
        System.out.println("done");
    }
}
