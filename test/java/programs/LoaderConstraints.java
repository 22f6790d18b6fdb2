import java.io.InputStream;
import java.lang.invoke.MethodHandles;
import java.util.Set;
import java.util.concurrent.Callable;

/** Code of two loaders may share a member only if each name in its descriptor means one class to both. */
public class LoaderConstraints {
    public static class Token {
        public int value = 7;
    }

    public static class Maker {
        public static Token shared = new Token();

        public static Token make() { return new Token(); }

        public static int take(Token token) { return 1; }

        public int use(Token token) { return token.value; }
    }

    public interface User {
        int use(Token token);
    }

    public static class Calls implements Callable<Object> {
        public Object call() {
            new Token();
            return Maker.make().value;
        }
    }

    public static class Reads implements Callable<Object> {
        public Object call() {
            new Token();
            return Maker.shared.value;
        }
    }

    public static class LoadsLater implements Callable<Object> {
        public Object call() {
            System.out.println("called " + Maker.take(null));
            return new Token().value;
        }
    }

    public static class Overrides extends Maker implements Callable<Object> {
        @Override
        public int use(Token token) { return token.value + 1; }

        public Object call() { return use(new Token()); }
    }

    public static class Implements implements User, Callable<Object> {
        public int use(Token token) { return token.value + 2; }

        public Object call() { return use(new Token()); }
    }

    /** Its file's name, in a descriptor, means the ordinary class. */
    public static class Hidden implements Callable<Object> {
        static int take(Hidden hidden) { return 1; }

        public Object call() { return take(this); }
    }

    static byte[] bytesOf(String name) throws java.io.IOException {
        try (InputStream in = LoaderConstraints.class.getResourceAsStream(name + ".class")) {
            return in.readAllBytes();
        }
    }

    /** Defines its own copies of some classes, and leaves the rest to its parent. */
    static class Copier extends ClassLoader {
        final Set<String> copied;

        Copier(String... copied) { this.copied = Set.of(copied); }

        @Override
        protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
            if (!copied.contains(name)) return super.loadClass(name, resolve);
            try {
                byte[] bytes = bytesOf(name);
                Class<?> known = findLoadedClass(name);
                return known != null ? known : defineClass(name, bytes, 0, bytes.length);
            } catch (java.io.IOException e) {
                throw new ClassNotFoundException(name);
            }
        }
    }

    static void attempt(String title, Callable<Class<?>> load) throws Exception {
        try {
            System.out.println(title + ": " + ((Callable<?>) load.call().getConstructor().newInstance()).call());
        } catch (LinkageError e) {
            System.out.println(title + ": " + e.getClass() + " " + e.getMessage().contains("loader constraint violation"));
        }
    }

    public static void main(String[] args) throws Exception {
        new Token();
        for (String simple : new String[] { "Calls", "Reads", "LoadsLater", "Overrides", "Implements" }) {
            String name = "LoaderConstraints$" + simple;
            attempt(simple + " with the same token", () -> new Copier(name).loadClass(name));
            attempt(simple + " with its own", () -> new Copier(name, Token.class.getName()).loadClass(name));
        }
        attempt("hidden", () -> MethodHandles.lookup().defineHiddenClass(bytesOf("LoaderConstraints$Hidden"), false).lookupClass());
        System.out.println("done");
    }
}
