import java.io.*;
import java.lang.reflect.*;
import java.nio.file.*;
import java.util.*;
import java.util.jar.*;
import java.util.zip.*;

/** Prints a line for each case in a file: how far its first class gets, and what its `run(int)` gives. See judge.ts. */
public class Judge {
    static final int JAR = 0, LINK = 1, RUN = 2, ROUNDS = 24, PATIENCE_MS = 1500;

    static class CaseLoader extends ClassLoader {
        final Map<String, byte[]> files;

        CaseLoader(Map<String, byte[]> files) {
            super(getPlatformClassLoader());
            this.files = files;
        }

        @Override
        protected Class<?> findClass(String name) throws ClassNotFoundException {
            byte[] bytes = files.get(name.replace('.', '/'));
            if (bytes == null) {
                try (InputStream in = getSystemResourceAsStream(name.replace('.', '/') + ".class")) {
                    if (in == null) throw new ClassNotFoundException(name);
                    bytes = in.readAllBytes();
                } catch (IOException | IllegalArgumentException e) {
                    throw new ClassNotFoundException(name);
                }
            }
            return defineClass(name, bytes, 0, bytes.length);
        }
    }

    static String describe(Throwable thrown) {
        String message = String.valueOf(thrown.getMessage()).replaceAll("[^!-~]+", " ");
        return thrown.getClass().getSimpleName() + "\t" + message;
    }

    /** Whatever the attributes hold, these must end in an answer or an exception. */
    static void reflect(Class<?> type) {
        List<Runnable> questions = List.of(
            type::getDeclaredAnnotations, type::getGenericInterfaces, type::getDeclaredClasses, type::getEnclosingMethod,
            type::getSimpleName, type::getNestMembers, type::getPermittedSubclasses, type::getRecordComponents,
            type::getDeclaredFields, () -> Arrays.stream(type.getDeclaredMethods()).forEach(Method::getParameters));
        for (Runnable question : questions) {
            try {
                question.run();
            } catch (RuntimeException | Error expected) {
                // Which one it is does not matter.
            }
        }
    }

    static String run(Class<?> type) throws ReflectiveOperationException {
        Method method = type.getDeclaredMethod("run", int.class);
        method.setAccessible(true);
        Set<String> thrown = new TreeSet<>();
        int sum = 0;
        for (int round = 0; round < ROUNDS; round++) {
            try {
                sum = 31 * sum + (method.invoke(null, round) instanceof Integer result ? result : 0);
            } catch (InvocationTargetException e) {
                thrown.add(e.getCause().getClass().getSimpleName());
                sum = 31 * sum + e.getCause().getClass().getName().length();
            }
        }
        return "ran " + sum + (thrown.isEmpty() ? "" : " " + thrown);
    }

    static String judgeClass(Map<String, byte[]> files, boolean runs) {
        String stage = "load ";
        try {
            Class<?> type = Class.forName(files.keySet().iterator().next().replace('/', '.'), false, new CaseLoader(files));
            stage = "link ";
            if (type.isInterface()) type.getDeclaredFields();
            else type.getConstructors();
            if (!runs) return "linked";
            reflect(type);
            stage = "run ";
            return run(type);
        } catch (Throwable thrown) {
            return stage + describe(thrown);
        }
    }

    static String judgeJar(byte[] bytes) throws IOException {
        CRC32 sum = new CRC32();
        String streamed;
        try (ZipInputStream in = new ZipInputStream(new ByteArrayInputStream(bytes))) {
            while (in.getNextEntry() != null) sum.update(in.readAllBytes());
            streamed = "streamed " + sum.getValue();
        } catch (IOException | RuntimeException e) {
            streamed = e.getClass().getSimpleName();
        }
        try (JarFile jar = new JarFile(Files.write(Path.of("case.jar"), bytes).toFile())) {
            jar.getManifest();
            for (JarEntry entry : Collections.list(jar.entries())) sum.update(jar.getInputStream(entry).readNBytes(1 << 20));
            return streamed + ", read " + sum.getValue();
        } catch (IOException | RuntimeException e) {
            return streamed + ", " + describe(e);
        }
    }

    /** For the oracle: a case that loops, or whose result depends on chance or on the size of memory, is not compared. */
    static String judgeWarily(Map<String, byte[]> files) throws Exception {
        String[] verdicts = new String[2];
        Thread thread = new Thread(() -> {
            verdicts[0] = judgeClass(files, true);
            verdicts[1] = verdicts[0].startsWith("ran") ? judgeClass(files, true) : verdicts[0];
        });
        thread.setDaemon(true);
        thread.start();
        thread.join(PATIENCE_MS);
        if (thread.isAlive()) return "endless";
        return verdicts[0].equals(verdicts[1]) && !verdicts[0].matches(".*(OutOfMemory|StackOverflow).*") ? verdicts[0] : "unsteady";
    }

    /** The arguments are the file, how many of its cases to skip, and `wary` or `bold`. */
    public static void main(String[] args) throws Exception {
        DataInputStream in = new DataInputStream(new ByteArrayInputStream(Files.readAllBytes(Path.of(args[0]))));
        for (int number = 0; in.available() > 0; number++) {
            int task = in.readByte();
            Map<String, byte[]> files = new LinkedHashMap<>();
            for (int count = in.readByte(); count > 0; count--) files.put(in.readUTF(), in.readNBytes(in.readInt()));
            if (number < Integer.parseInt(args[1])) continue;
            String verdict = task == JAR ? judgeJar(files.values().iterator().next())
                : task == RUN && args[2].equals("wary") ? judgeWarily(files) : judgeClass(files, task == RUN);
            System.out.println(verdict);
            // There is no way to stop a thread, so the rest is left to a new VM.
            if (verdict.equals("endless")) Runtime.getRuntime().halt(0);
        }
    }
}
