import static java.nio.file.StandardOpenOption.*;

import java.io.*;
import java.lang.management.*;
import java.net.InetAddress;
import java.net.NetworkInterface;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.channels.Pipe;
import java.nio.file.*;
import java.nio.file.attribute.*;
import java.security.SecureRandom;
import java.util.*;
import java.util.concurrent.*;
import java.util.zip.*;

/** The operating system's corners: calls that block, child processes, file metadata, names and the management beans. */
public class Platform {
    static void attempt(Callable<?> action) {
        try {
            System.out.println(action.call());
        } catch (ExecutionException e) {
            System.out.println(e.getCause());
        } catch (Exception e) {
            System.out.println(e);
        }
    }

    static <T> FutureTask<T> inBackground(Callable<T> action) {
        FutureTask<T> task = new FutureTask<>(action);
        new Thread(task).start();
        return task;
    }

    static byte[] noise(int length) {
        byte[] bytes = new byte[length];
        new Random(length).nextBytes(bytes);
        return bytes;
    }

    static String output(ProcessBuilder builder) throws Exception {
        Process child = builder.start();
        return new String(child.getInputStream().readAllBytes()).strip() + " -> " + child.waitFor();
    }

    static void properties() {
        for (String name : List.of("os.name", "os.arch", "os.version", "user.name", "user.home", "user.language", "user.country",
                "file.encoding", "sun.jnu.encoding", "sun.stdout.encoding")) {
            System.out.println(name + "=" + System.getProperty(name));
        }
        System.out.println(TimeZone.getDefault().getID() + " " + System.console() + " " + System.getenv().containsKey("PATH"));
    }

    /** Each transfer is larger than a pipe, so it ends only if the other end runs while this one waits. */
    static void blocking() throws Exception {
        byte[] data = noise(300_000);
        Process cat = new ProcessBuilder("cat").start();
        var echoed = inBackground(cat.getInputStream()::readAllBytes);
        try (OutputStream out = cat.getOutputStream()) {
            out.write(data);
        }
        System.out.println("child " + Arrays.equals(data, echoed.get()) + " " + cat.waitFor());
        attempt(() -> {
            Process deaf = new ProcessBuilder("true").start();
            try {
                deaf.getOutputStream().write(data);
                return "accepted";
            } catch (IOException e) {
                return "refused";
            }
        });

        output(new ProcessBuilder("mkfifo", "fifo"));
        var written = inBackground(() -> Files.write(Path.of("fifo"), data));
        try (InputStream in = new FileInputStream("fifo")) {
            ByteArrayOutputStream received = new ByteArrayOutputStream();
            received.write(in.read());
            in.transferTo(received);
            System.out.println(written.get() + " " + Arrays.equals(data, received.toByteArray()));
        }

        Pipe pipe = Pipe.open();
        var sent = inBackground(() -> pipe.sink().write(new ByteBuffer[] {ByteBuffer.wrap(data), ByteBuffer.wrap(data, 0, 5)}));
        ByteBuffer buffer = ByteBuffer.allocate(data.length + 5);
        while (buffer.hasRemaining()) pipe.source().read(buffer);
        System.out.println("pipe " + sent.get() + " " + buffer.flip().hashCode());
        System.out.println(pipe.source().configureBlocking(false).isBlocking() + " " + pipe.source().read(buffer));
        pipe.source().configureBlocking(true);
        FutureTask<Integer> stuck = new FutureTask<>(() -> pipe.source().read(buffer));
        Thread reader = new Thread(stuck);
        reader.start();
        Thread.sleep(50);
        reader.interrupt();
        attempt(stuck::get);
        attempt(() -> pipe.sink().write(buffer));
    }

    static void processes() throws Exception {
        Files.createDirectories(Path.of("work"));
        Path script = Files.writeString(Path.of("script"), "echo \"$# $1|$2\"; echo trouble >&2; basename \"$PWD\"");
        script.toFile().setExecutable(true);
        String absolute = script.toAbsolutePath().toString();
        System.out.println(output(new ProcessBuilder(absolute, "", "a b").directory(new File("work")).redirectErrorStream(true)));
        System.out.println(output(new ProcessBuilder("wc", "-c").redirectInput(script.toFile())));
        System.out.println(output(new ProcessBuilder("echo", "more").redirectOutput(ProcessBuilder.Redirect.appendTo(script.toFile()))) + Files.size(script));
        new ProcessBuilder("echo", "inherited").inheritIO().start().waitFor();
        System.out.println(output(new ProcessBuilder("sh", "-c", "kill -PIPE $$")));
        var stages = ProcessBuilder.startPipeline(List.of(new ProcessBuilder("echo", "piped"), new ProcessBuilder("tr", "p", "P")));
        System.out.println(stages.get(1).inputReader().readLine());
        attempt(() -> Runtime.getRuntime().exec(new String[] {"env"}, new String[] {"ONLY=this"}).inputReader().lines().toList());

        Process sleeper = new ProcessBuilder("sleep", "60").start();
        ProcessHandle self = ProcessHandle.current();
        System.out.println(sleeper.waitFor(10, TimeUnit.MILLISECONDS) + " " + sleeper.toHandle().parent().equals(Optional.of(self)) + " "
            + self.children().anyMatch(sleeper.toHandle()::equals) + " " + sleeper.info().commandLine() + " " + sleeper.info().user());
        sleeper.destroy();
        System.out.println(sleeper.onExit().get().exitValue() + " " + sleeper.toHandle().isAlive());
    }

    static void metadata() throws Exception {
        Path file = Files.write(Path.of("work/file"), noise(3_000_000)), link = Files.createSymbolicLink(Path.of("link"), Path.of("work"));
        System.out.println(Files.mismatch(file, Files.copy(file, Path.of("copy"))) + " " + Files.getOwner(file) + " " + Files.getAttribute(file, "unix:group"));
        Files.setLastModifiedTime(file, FileTime.from(1_234_567_890_123_456_789L, TimeUnit.NANOSECONDS));
        Files.getFileAttributeView(link, BasicFileAttributeView.class, LinkOption.NOFOLLOW_LINKS).setTimes(FileTime.fromMillis(5000), null, null);
        System.out.println(Files.getLastModifiedTime(file) + " " + file.toFile().lastModified() + " " + Files.getLastModifiedTime(link, LinkOption.NOFOLLOW_LINKS));
        FileStore store = Files.getFileStore(file);
        System.out.println(store.type() + " " + (store.getTotalSpace() == file.toFile().getTotalSpace()) + " " + Files.getAttribute(Path.of("/dev/null"), "unix:rdev"));
        String here = new File("").getCanonicalPath();
        for (String name : List.of("link/file", "link/absent/../other/.", "absent/../link", "link/file/below")) {
            System.out.println(new File(name).getCanonicalPath().substring(here.length()));
        }
        try (var folder = (SecureDirectoryStream<Path>) Files.newDirectoryStream(Path.of("work"))) {
            folder.move(Path.of("file"), folder, Path.of("renamed"));
            System.out.println(folder.getFileAttributeView(Path.of("renamed"), BasicFileAttributeView.class).readAttributes().size());
            folder.deleteFile(Path.of("renamed"));
        }
        attempt(() -> FileSystems.getDefault().getUserPrincipalLookupService().lookupPrincipalByName("no such user"));
        attempt(() -> Files.readSymbolicLink(Path.of("copy")));
        attempt(() -> Files.write(Path.of("/dev/full"), new byte[1]));
        try (FileChannel channel = FileChannel.open(Path.of("copy"), READ)) {
            System.out.println(channel.map(FileChannel.MapMode.READ_ONLY, 4097, 9000).load().hashCode() + " " + channel.tryLock(5, 10, true).isShared());
        }
        try (WatchService watcher = FileSystems.getDefault().newWatchService()) {
            Path.of("work").register(watcher, StandardWatchEventKinds.ENTRY_CREATE);
            Files.createFile(Path.of("work/watched"));
            System.out.println(watcher.take().pollEvents().get(0).context());
        }
    }

    static void directZip() throws Exception {
        ByteBuffer plain = ByteBuffer.allocateDirect(6000).put("abcdef".repeat(1000).getBytes()).flip();
        ByteBuffer packed = ByteBuffer.allocateDirect(7000), unpacked = ByteBuffer.allocateDirect(6000);
        Deflater deflater = new Deflater(0);
        deflater.setInput(plain.slice(0, 3000));
        deflater.deflate(packed);
        deflater.setLevel(9);
        deflater.deflate(packed);
        deflater.setInput(plain.slice(3000, 3000));
        deflater.finish();
        while (!deflater.finished()) deflater.deflate(packed);
        Inflater inflater = new Inflater();
        inflater.setInput(packed.flip());
        byte[] head = new byte[4];
        System.out.println(inflater.inflate(head) + " " + inflater.inflate(unpacked.put(head)) + " " + unpacked.flip().equals(plain) + " "
            + packed.limit() / 1000 + " " + (inflater.getAdler() == deflater.getAdler()));
        attempt(() -> new Deflater(10));
    }

    static void names() throws Exception {
        System.out.println(InetAddress.getByName("localhost") + " " + InetAddress.getByAddress(new byte[] {127, 0, 0, 1}).getHostName());
        NetworkInterface loopback = NetworkInterface.getByName("lo");
        System.out.println(loopback + " " + loopback.getInterfaceAddresses() + " " + loopback.isLoopback() + " " + loopback.getHardwareAddress());
        System.out.println(NetworkInterface.networkInterfaces().anyMatch(loopback::equals) + " " + UUID.randomUUID().version() + " "
            + SecureRandom.getInstance("SHA1PRNG").nextInt(1));
    }

    static Thread lockBoth(String name, Object first, Object second, CyclicBarrier barrier) {
        Thread thread = new Thread(new FutureTask<>(() -> {
            synchronized (first) {
                barrier.await();
                synchronized (second) {
                    return null;
                }
            }
        }), name);
        thread.setDaemon(true);
        thread.start();
        return thread;
    }

    static void management() throws Exception {
        RuntimeMXBean runtime = ManagementFactory.getRuntimeMXBean();
        System.out.println((runtime.getPid() == ProcessHandle.current().pid()) + " "
            + (Math.abs(runtime.getStartTime() + runtime.getUptime() - System.currentTimeMillis()) < 5000));
        var collectors = ManagementFactory.getGarbageCollectorMXBeans();
        Callable<Long> collections = () -> collectors.stream().mapToLong(GarbageCollectorMXBean::getCollectionCount).sum();
        long before = collections.call();
        byte[] kept = new byte[5_000_000];
        System.gc();
        System.out.println((collections.call() > before) + " " + (ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed() > kept.length) + " "
            + (collectors.get(0).getMemoryPoolNames().length > 0) + " " + (ManagementFactory.getClassLoadingMXBean().getLoadedClassCount() > 400));
        var system = (com.sun.management.OperatingSystemMXBean) ManagementFactory.getOperatingSystemMXBean();
        System.out.println((system.getFreeMemorySize() < system.getTotalMemorySize()) + " " + (system.getProcessCpuTime() > 0) + " " + (system.getCpuLoad() <= 1));

        ThreadMXBean threads = ManagementFactory.getThreadMXBean();
        Object left = new StringBuilder(), right = new Object();
        CyclicBarrier barrier = new CyclicBarrier(2);
        Thread one = lockBoth("one", left, right, barrier), two = lockBoth("two", right, left, barrier);
        while (threads.findMonitorDeadlockedThreads() == null) Thread.sleep(5);
        for (ThreadInfo info : threads.getThreadInfo(new long[] {one.getId(), two.getId()}, 1)) {
            System.out.println(info.getThreadName() + " " + info.getThreadState() + " " + info.getLockInfo().getClassName() + " " + info.getLockOwnerName() + " "
                + (info.getBlockedCount() > 0) + " " + info.getStackTrace()[0].getClassName());
        }
        System.out.println(threads.findMonitorDeadlockedThreads().length + " " + (threads.getPeakThreadCount() >= threads.getThreadCount()) + " "
            + Arrays.stream(threads.dumpAllThreads(false, false)).anyMatch(info -> info.getThreadName().equals("main")));
    }

    static void preferencesAndShapes() throws Exception {
        System.setProperty("java.util.prefs.userRoot", ".");
        java.util.prefs.Preferences node = java.util.prefs.Preferences.userRoot().node("conche");
        node.putInt("answer", 42);
        node.sync();
        System.out.println(Files.readString(Path.of(".java/.userPrefs/conche/prefs.xml")));
        java.net.InetAddress loopback = java.net.InetAddress.getLoopbackAddress();
        System.out.println(loopback + " " + java.net.NetworkInterface.getByInetAddress(loopback));
    }

    public static void main(String[] args) throws Exception {
        properties();
        blocking();
        processes();
        metadata();
        directZip();
        names();
        management();
        preferencesAndShapes();
        System.out.println("done");
    }
}
