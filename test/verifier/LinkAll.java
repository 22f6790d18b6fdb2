import java.net.*;
import java.nio.file.*;
import java.util.*;
import java.util.stream.*;

/**
 * Loads and links every class in some jars, or in the JDK's modules, and initializes none. It prints those that are
 * refused, and counts those that need a class that is absent.
 */
public class LinkAll {
    static int linked, incomplete, refused;

    static void linkAll(Path root, ClassLoader loader) throws Exception {
        List<String> files;
        try (Stream<Path> paths = Files.walk(root)) {
            files = paths.map(path -> root.relativize(path).toString()).filter(name -> name.matches("[^-]*\\.class")).toList();
        }
        for (String file : files) {
            try {
                Class<?> type = Class.forName(file.substring(0, file.lastIndexOf('.')).replace('/', '.'), false, loader);
                // Either links the class, but an interface is not asked for its constructors.
                if (type.isInterface()) type.getDeclaredFields();
                else type.getConstructors();
                linked++;
            } catch (NoClassDefFoundError | ClassNotFoundException e) {
                incomplete++;
            } catch (LinkageError e) {
                refused++;
                System.out.println(file + ": " + e.getClass().getName());
            }
        }
    }

    /** With no arguments it takes every module that the VM has resolved. */
    public static void main(String[] args) throws Exception {
        List<URL> jars = new ArrayList<>();
        for (String arg : args) if (arg.endsWith(".jar")) jars.add(Path.of(arg).toUri().toURL());
        ClassLoader loader = new URLClassLoader(jars.toArray(URL[]::new));
        List<String> all = ModuleLayer.boot().modules().stream().map(Module::getName).toList();
        for (String name : args.length == 0 ? all : List.of(args)) {
            if (name.endsWith(".jar")) linkAll(FileSystems.newFileSystem(Path.of(name)).getPath("/"), loader);
            else linkAll(Path.of(URI.create("jrt:/" + name)), loader);
        }
        System.out.println(linked + " linked, " + incomplete + " need an absent class, " + refused + " refused");
    }
}
