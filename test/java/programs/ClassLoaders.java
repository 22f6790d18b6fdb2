import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodHandles.Lookup;
import java.lang.reflect.Array;
import java.util.Arrays;
import java.util.ServiceLoader;
import java.util.function.IntSupplier;
import java.util.spi.ToolProvider;

/** Name spaces of user loaders, malformed definitions, hidden classes and modules. */
public class ClassLoaders {
    private static int secret = 40;

    public static class Counter implements IntSupplier {
        static int count;
        public int getAsInt() { return Helper.next(); }
    }

    public static class Helper {
        public static int next() { return ++Counter.count; }
    }

    public static class Secretive {
        int inPackage() { return 1; }
        public int call() { return inPackage(); }
    }

    public static class Overrider extends Secretive {
        @Override int inPackage() { return 2; }
    }

    public static class Peeker implements IntSupplier {
        static int instances;
        public Peeker() { instances++; }
        public int getAsInt() { return secret + twice(instances); }
        private int twice(int value) { return 2 * value; }
    }

    static byte[] bytesOf(String name) {
        try (InputStream in = ClassLoaders.class.getResourceAsStream(name + ".class")) {
            return in.readAllBytes();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** Defines its own copies of the given nested classes, and leaves the rest to its parent. */
    static class Isolating extends ClassLoader {
        final String[] own;

        Isolating(String name, String... own) {
            super(name, ClassLoaders.class.getClassLoader());
            this.own = own;
        }

        @Override protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
            if (name.equals("Throws")) throw new IllegalStateException("from the loader");
            if (name.equals("Null")) return null;
            if (name.equals("Lies")) return String.class;
            if (!Arrays.asList(own).contains(name.replace("ClassLoaders$", ""))) return super.loadClass(name, resolve);
            System.out.println("  " + getName() + " is asked for " + name + ", loaded " + (findLoadedClass(name) != null));
            return define(name, bytesOf(name));
        }

        Class<?> define(String name, byte[] bytes) {
            return defineClass(name, bytes, 0, bytes.length);
        }

        Object create(String name) throws Exception {
            return Class.forName("ClassLoaders$" + name, true, this).getConstructor().newInstance();
        }
    }

    static void define(Isolating loader, String label, String name, byte[] bytes) {
        try {
            System.out.println(label + ": " + loader.define(name, bytes));
        } catch (LinkageError | SecurityException e) {
            System.out.println(label + ": " + e.getClass());
        }
    }

    static byte[] patched(byte[] bytes, int index, int value) {
        byte[] copy = bytes.clone();
        copy[index] = (byte) value;
        return copy;
    }

    static void nameSpaces() throws Exception {
        Isolating first = new Isolating("first", "Counter", "Helper"), second = new Isolating("second", "Counter", "Helper");
        IntSupplier[] counters = {(IntSupplier) first.create("Counter"), (IntSupplier) second.create("Counter"), new Counter()};
        for (int i = 0; i < 30_000; i++) counters[i < 25_000 ? 0 : i % 3].getAsInt();
        for (IntSupplier counter : counters) {
            Class<?> type = counter.getClass(), array = Array.newInstance(type, 1, 1).getClass();
            System.out.println(counter.getAsInt() + " " + (counter instanceof Counter) + " " + array.getClassLoader().getName() + " "
                + (Class.forName(array.getName(), false, type.getClassLoader()) == array) + " " + type.getModule().isNamed());
        }
        System.out.println("across run-time packages " + ((Secretive) new Isolating("third", "Overrider").create("Overrider")).call()
            + ", within one " + new Overrider().call());
        for (String name : new String[] {"Missing", "[LMissing;", "java/lang/String", "int", "[V", "[[I", "", "Throws", "Null", "Lies"}) {
            try {
                System.out.println(Class.forName(name, false, first));
            } catch (ClassNotFoundException | IllegalStateException e) {
                System.out.println(e);
            }
        }
    }

    static void definitions() {
        String name = "ClassLoaders$Helper";
        byte[] bytes = bytesOf(name);
        Isolating loader = new Isolating("definer");
        define(loader, "wrong name", "Wrong", bytes);
        define(loader, "reserved package", "java.lang.Helper", bytes);
        define(loader, "magic", name, patched(bytes, 0, 0));
        define(loader, "version", name, patched(bytes, 7, 99));
        define(loader, "constant tag", name, patched(bytes, 10, 99));
        define(loader, "extra byte", name, Arrays.copyOf(bytes, bytes.length + 1));
        for (int eighths = 0; eighths <= 8; eighths++) {
            define(loader, "truncated", name, Arrays.copyOf(bytes, (bytes.length - 1) * eighths / 8));
        }
        define(loader, "unnamed", null, bytes);
        define(loader, "again", name, bytes);
    }

    static void hiddenClasses() throws Exception {
        byte[] bytes = bytesOf("ClassLoaders$Peeker");
        for (int copy = 0; copy < 3; copy++) {
            Lookup lookup = copy < 2 ? MethodHandles.lookup().defineHiddenClassWithClassData(bytes, "data" + copy, true, Lookup.ClassOption.NESTMATE)
                : MethodHandles.lookup().defineHiddenClass(bytes, false);
            Class<?> type = lookup.lookupClass();
            System.out.println(type.isHidden() + " " + type.getName().startsWith("ClassLoaders$Peeker/") + " " + type.getCanonicalName()
                + " " + type.isNestmateOf(ClassLoaders.class) + " " + MethodHandles.classData(lookup, "_", String.class));
            try {
                System.out.println(((IntSupplier) type.getConstructor().newInstance()).getAsInt());
            } catch (IllegalAccessError e) {
                System.out.println("outside the nest");
            }
            try {
                Class.forName(type.getName());
            } catch (ClassNotFoundException e) {
                System.out.println("not found by name");
            }
        }
    }

    static void modules() {
        System.out.println(String.class.getClassLoader() + " " + int[].class.getModule() + " " + java.sql.Date.class.getModule() + " "
            + java.sql.Date.class.getClassLoader().getName() + " " + String.class.getPackage().getName());
        Module base = Object.class.getModule();
        System.out.println(base.isExported("java.util") + " " + base.isExported("jdk.internal.misc") + " " + base.isOpen("java.lang")
            + " " + (base.getLayer() == ModuleLayer.boot()) + " " + String.class.getResource("String.class"));
        System.out.println(ServiceLoader.load(ToolProvider.class).stream().anyMatch(tool -> tool.type().getName().contains("Javac")));
        System.out.println(ClassLoaders.class.getProtectionDomain().getCodeSource().getLocation().getProtocol());
    }

    public static void main(String[] args) throws Exception {
        nameSpaces();
        definitions();
        hiddenClasses();
        modules();
        System.out.println("done");
    }
}
