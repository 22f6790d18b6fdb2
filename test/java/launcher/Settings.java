import java.io.*;
import java.nio.ByteBuffer;
import java.nio.file.*;
import java.util.*;
import java.util.jar.*;

/** Shows the effect of the launcher's options. */
public class Settings {
    public static void main(String[] args) throws Exception {
        switch (args[0]) {
            case "processors" -> System.out.println(Runtime.getRuntime().availableProcessors());
            case "heap" -> System.out.println(Math.round(Runtime.getRuntime().maxMemory() / 64e6));
            case "direct" -> ByteBuffer.allocateDirect(2 << 20);
            case "fill" -> System.out.println(new long[1 << 24].length);
            case "null" -> System.out.println(System.getProperty("unset").length());
            case "collect" -> {
                var weak = new java.lang.ref.WeakReference<>(new Object());
                System.gc();
                System.out.println(weak.get() == null);
            }
            case "open" -> String.class.getDeclaredField("value").setAccessible(true);
            case "loader" -> System.out.println(Class.forName(args[1]).getClassLoader() + " " + Class.forName(args[1]).getModule().getName());
            case "read" -> System.out.println(Files.readString(Path.of(args[1])).trim() + " " + args[1].length());
            case "resource" -> System.out.println(new String(Settings.class.getResourceAsStream(args[1]).readAllBytes()));
            case "zip64" -> writeZip64(args[1]);
            default -> throw new IllegalArgumentException(args[0]);
        }
    }

    /** More entries than a plain zip file can count. */
    static void writeZip64(String path) throws IOException {
        Manifest manifest = new Manifest(new ByteArrayInputStream("Manifest-Version: 1.0\nMain-Class: Probe\n".getBytes()));
        try (JarOutputStream jar = new JarOutputStream(new BufferedOutputStream(new FileOutputStream(path)), manifest)) {
            for (int i = 0; i < 0x10000; i++) jar.putNextEntry(new JarEntry(i + "/"));
            jar.putNextEntry(new JarEntry("Probe.class"));
            Settings.class.getResourceAsStream("Probe.class").transferTo(jar);
        }
    }
}
