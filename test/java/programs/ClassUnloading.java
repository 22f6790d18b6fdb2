// flags: -Xmx64m
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.invoke.VarHandle;
import java.lang.management.ManagementFactory;
import java.lang.ref.Reference;
import java.lang.ref.WeakReference;
import java.lang.reflect.Array;
import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.Semaphore;
import java.util.function.Function;
import java.util.function.IntUnaryOperator;
import java.util.function.Supplier;

/** What keeps a class loaded, what does not, and that the rest of the program is none the worse when one goes. */
public class ClassUnloading {
    public static final Semaphore entered = new Semaphore(0), mayLeave = new Semaphore(0);
    public static volatile Object kept;

    public abstract static class Base {
        public abstract int step(int x);
    }

    /** Nothing calls these until selectors of unloaded interfaces are free. */
    public interface Late {
        int first();

        int second();
    }

    static class Lasting implements Late, Supplier<Object> {
        public int first() { return 1; }

        public int second() { return 2; }

        public Object get() { return "lasting"; }
    }

    // Each PluginLoader defines its own copy of the classes whose names begin with Plugin.

    interface PluginApi {
        int a(int x); int b(int x); int c(int x); int d(int x); int e(int x); int f(int x); int g(int x); int h(int x);
    }

    static class PluginWorker implements PluginApi {
        public int a(int x) { return x + 1; }
        public int b(int x) { return x ^ 2; }
        public int c(int x) { return x * 3; }
        public int d(int x) { return x - 4; }
        public int e(int x) { return x + 5; }
        public int f(int x) { return x ^ 6; }
        public int g(int x) { return x * 7; }
        public int h(int x) { return x - 8; }
    }

    public static class PluginMain extends Base implements IntUnaryOperator, Supplier<Object> {
        public static int counter = 5;
        public static Object held;
        static final PluginApi API = new PluginWorker();
        static final IntUnaryOperator TWICE = x -> 2 * x;

        public int step(int x) { return API.a(API.b(API.c(API.d(x)))) + counter; }

        public int applyAsInt(int x) { return TWICE.applyAsInt(API.e(API.f(API.g(API.h(x))))); }

        public Object get() { return "a literal of the plugin"; }

        public static int next() { return ++counter; }

        public static Throwable fail() { return new IllegalStateException(); }

        public static void linger() {
            entered.release();
            mayLeave.acquireUninterruptibly();
            kept = next();
        }
    }

    public static class PluginPhoenix {
        @Override
        @SuppressWarnings("deprecation")
        protected void finalize() {
            kept = this;
            entered.release();
        }

        @Override
        public String toString() { return "risen " + PluginMain.next(); }
    }

    static class PluginBroken {
        static int value = 1 / (PluginMain.counter - 5);
    }

    static class Hidden implements IntUnaryOperator {
        static final int[] TABLE = {3, 5};

        public int applyAsInt(int x) { return x * TABLE[x & 1]; }
    }

    static byte[] bytesOf(String name) {
        try (InputStream in = ClassUnloading.class.getResourceAsStream(name + ".class")) {
            return in.readAllBytes();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    static class OwnLoader extends ClassLoader {
        /** Supplies the interface, though it is not this loader's parent. */
        ClassLoader lender;

        @Override
        protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
            if (!name.contains("$Plugin")) return super.loadClass(name, resolve);
            if (lender != null && !name.endsWith("Main")) return lender.loadClass(name);
            Class<?> known = findLoadedClass(name);
            if (known != null) return known;
            byte[] bytes = bytesOf(name);
            return defineClass(name, bytes, 0, bytes.length);
        }
    }

    static Class<?> load(ClassLoader loader, String name) throws Exception {
        return Class.forName("ClassUnloading$Plugin" + name, true, loader);
    }

    static Class<?> plugin() throws Exception {
        return load(new OwnLoader(), "Main");
    }

    static Object create(Class<?> type) throws Exception {
        var constructor = type.getDeclaredConstructor();
        constructor.setAccessible(true);
        return constructor.newInstance();
    }

    static boolean clears(Reference<?> reference) throws InterruptedException {
        for (int i = 0; i < 20 && reference.get() != null; i++) {
            System.gc();
            if (i > 0) Thread.sleep(20);
        }
        return reference.get() == null;
    }

    interface Step<From> {
        Object apply(From from) throws Throwable;
    }

    static Reference<?> hold(Step<Class<?>> holder) throws Throwable {
        Class<?> type = plugin();
        kept = holder.apply(type);
        return new WeakReference<>(type.getClassLoader());
    }

    /** The loader stays while only what `holder` made of its class is kept, and that still works. */
    static void keptBy(String what, Step<Class<?>> holder, Step<Object> use) throws Throwable {
        Reference<?> loader = hold(holder);
        System.gc();
        create(plugin());
        System.out.println(what + ": stays " + (loader.get() != null) + ", gives " + use.apply(kept));
        kept = null;
        System.out.println(what + ": goes " + clears(loader));
    }

    static MethodHandle handleOf(Class<?> type, String name, Class<?> result) throws Exception {
        return MethodHandles.publicLookup().findStatic(type, name, MethodType.methodType(result));
    }

    static void holders() throws Throwable {
        keptBy("instance", ClassUnloading::create, object -> ((Base) object).step(1));
        keptBy("class", type -> type, type -> ((Class<?>) type).getMethod("next").invoke(null));
        keptBy("array", type -> Array.newInstance(type, 1, 0), array -> array.getClass().getName());
        keptBy("field", type -> type.getField("counter"), field -> ((java.lang.reflect.Field) field).get(null));
        keptBy("trace", type -> type.getMethod("fail").invoke(null), e -> ((Throwable) e).getStackTrace()[0].getMethodName());
        keptBy("static of another plugin", type -> {
            Class<?> other = plugin();
            other.getField("held").set(null, type);
            return other;
        }, other -> ((Class<?>) other).getField("held").get(null));
        keptBy("loader that was lent a class", type -> {
            OwnLoader borrower = new OwnLoader();
            borrower.lender = type.getClassLoader();
            load(borrower, "Api");
            borrower.lender = null;
            return borrower;
        }, borrower -> load((ClassLoader) borrower, "Api").getMethods().length);
    }

    static void handles() throws Throwable {
        kept = handleOf(plugin(), "next", int.class);
        System.gc();
        create(plugin());
        System.out.println("method handle: " + (int) ((MethodHandle) kept).invokeExact());
        kept = MethodHandles.publicLookup().findStaticVarHandle(plugin(), "counter", int.class);
        System.gc();
        create(plugin());
        System.out.println("var handle: " + (int) ((VarHandle) kept).getAndAdd(1));
    }

    /** Threads beyond a few give up their stacks under stress. */
    static void frames() throws Throwable {
        List<Thread> threads = new ArrayList<>();
        List<Reference<?>> loaders = new ArrayList<>();
        for (int i = 0; i < 5; i++) {
            threads.add(new Thread(() -> {
                try {
                    Class<?> type = plugin();
                    loaders.add(new WeakReference<>(type.getClassLoader()));
                    MethodHandle linger = handleOf(type, "linger", void.class);
                    type = null;
                    linger.invokeExact();
                } catch (Throwable e) {
                    throw new AssertionError(e);
                }
            }));
            threads.get(i).start();
            entered.acquire();
        }
        System.gc();
        System.out.println("frames: stay " + loaders.stream().allMatch(loader -> loader.get() != null));
        mayLeave.release(threads.size());
        for (Thread thread : threads) thread.join();
        System.out.println("frames: give " + kept + ", go " + clears(loaders.get(0)));
    }

    static Reference<?> weakly(Callable<Object> make) throws Exception {
        return new WeakReference<>(make.call());
    }

    static void leftovers() throws Exception {
        Reference<?> phoenix = weakly(() -> create(load(new OwnLoader(), "Phoenix")).getClass());
        System.out.println("finalizer: weak reference clears " + clears(phoenix));
        entered.acquire();
        System.gc();
        System.out.println("finalizer: " + kept);

        System.out.println("failed initializer: " + clears(weakly(() -> {
            OwnLoader loader = new OwnLoader();
            try {
                load(loader, "Broken");
            } catch (ExceptionInInitializerError expected) {
                return loader;
            }
            throw new AssertionError();
        })));
        System.out.println("proxy: " + clears(weakly(() -> {
            OwnLoader loader = new OwnLoader();
            Object proxy = Proxy.newProxyInstance(loader, new Class<?>[] {Late.class}, (self, method, args) -> 7);
            return proxy.hashCode() == 7 ? loader : ClassUnloading.class;
        })));
    }

    static int viaClass(Base base, int x) { return base.step(x); }

    static int viaInterface(Object object, int x) {
        return object instanceof IntUnaryOperator operator ? operator.applyAsInt(x) : 0;
    }

    static int run(Object object) {
        int sum = 0;
        for (int i = 0; i < 40_000; i++) sum += viaInterface(object, i) + (object instanceof Base base ? viaClass(base, i) : 0);
        return sum;
    }

    /** Lasting methods inline each plugin in turn, and the next plugin takes the place of the last. */
    static void hotCode() throws Exception {
        Late late = new Lasting();
        for (int round = 0; round < 5; round++) {
            int counter = round;
            System.out.println("hot plugin goes: " + clears(weakly(() -> {
                Class<?> type = plugin();
                type.getField("counter").setInt(null, counter);
                System.out.println(run(create(type)) + " " + ((Supplier<?>) late).get());
                return type;
            })));
        }
        System.out.println("late: " + late.first() + late.second());
    }

    static void hiddenClasses() throws Exception {
        byte[] bytes = bytesOf("ClassUnloading$Hidden");
        for (int round = 0; round < 2; round++) {
            System.out.println("hidden class goes: " + clears(weakly(() -> {
                Class<?> type = MethodHandles.lookup().defineHiddenClass(bytes, true).lookupClass();
                System.out.println(run(create(type)));
                return type;
            })));
        }
        var strong = MethodHandles.Lookup.ClassOption.STRONG;
        Reference<?> type = weakly(() -> MethodHandles.lookup().defineHiddenClass(bytes, true, strong).lookupClass());
        System.gc();
        System.out.println("strong hidden class stays: " + (type.get() != null));
    }

    static void strings() throws Exception {
        Function<String, String> made = text -> new StringBuilder(text).reverse().toString().intern();
        System.out.println("interned string goes: " + clears(weakly(() -> made.apply("delbmarcs"))));
        String early = made.apply("laretil etal a");
        Supplier<?> plugin = (Supplier<?>) create(plugin());
        int hash = System.identityHashCode(plugin.get());
        System.gc();
        System.out.println("interned string stays: " + (early == made.apply("laretil etal a")) + (early == "a late literal"));
        System.out.println("literal stays: " + (hash == System.identityHashCode(made.apply("nigulp eht fo laretil a"))));
        Reference.reachabilityFence(plugin);
    }

    /** Together these are three times the heap, and nothing asks for a collection. */
    static void largeStatics() throws Exception {
        for (int i = 0; i < 48; i++) plugin().getField("held").set(null, new byte[4 << 20]);
    }

    public static void main(String[] args) throws Throwable {
        hotCode();
        holders();
        handles();
        frames();
        leftovers();
        hiddenClasses();
        strings();
        largeStatics();
        var bean = ManagementFactory.getClassLoadingMXBean();
        System.out.println("counted: " + (bean.getUnloadedClassCount() > 100));
        System.out.println("done");
    }
}
