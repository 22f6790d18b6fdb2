import static java.nio.file.StandardOpenOption.*;

import java.io.*;
import java.nio.ByteBuffer;
import java.nio.MappedByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.charset.StandardCharsets;
import java.nio.file.*;
import java.nio.file.attribute.*;
import java.util.*;
import java.util.concurrent.Callable;

/** java.io, java.nio.file, channels and child processes, all inside the empty working directory. */
public class FilesAndProcesses {
    static void attempt(Callable<?> action) {
        try {
            System.out.println(action.call());
        } catch (Exception e) {
            System.out.println(e);
        }
    }

    static void streams() throws Exception {
        File folder = new File("io/deep"), file = new File(folder, "caf\u00e9.txt");
        System.out.println(folder.mkdirs() + " " + folder.mkdir() + " " + file.createNewFile() + " " + file.createNewFile());
        try (PrintWriter out = new PrintWriter(file, StandardCharsets.UTF_8)) {
            for (int i = 0; i < 2000; i++) out.println("line \u20ac " + i);
        }
        try (OutputStream out = new FileOutputStream(file, true)) {
            out.write(255);
            ((FileOutputStream) out).getFD().sync();
        }
        InputStream in = new FileInputStream(file);
        System.out.println(in.available() + " " + in.skip(5) + " " + in.read() + " " + Arrays.hashCode(in.readAllBytes()) + " " + in.read());
        attempt(() -> in.read(new byte[1], 1, 1));
        in.close();
        attempt(in::read);
        try (RandomAccessFile random = new RandomAccessFile(file, "rw")) {
            random.setLength(20);
            random.seek(30);
            random.writeLong(-2);
            random.seek(0);
            System.out.println(random.readLine().length() + " " + random.getFilePointer() + " " + random.length());
        }
        System.out.println(file.setLastModified(1_000_000_000_000L) + " " + file.lastModified() + " " + file.isFile() + " " + file.canExecute()
            + " " + Arrays.toString(folder.list()) + " " + file.list() + " " + new File("io/../io/.").getCanonicalFile().getName());
        System.out.println(folder.delete() + " " + file.renameTo(new File("io/moved")) + " " + file.exists() + " " + folder.delete());
        attempt(() -> new FileInputStream("missing"));
        attempt(() -> new FileInputStream("io"));
        attempt(() -> new FileOutputStream("io/moved/below"));
    }

    static void paths() throws Exception {
        Path folder = Path.of("nio/a/b");
        Files.createDirectories(folder);
        Path file = Files.write(folder.resolve("file"), List.of("one", "two"));
        Files.writeString(file, "three", APPEND);
        Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("rwxr-----"));
        Files.setLastModifiedTime(file, FileTime.fromMillis(86_400_123));
        Path copy = Files.copy(file, Path.of("nio/copy"), StandardCopyOption.COPY_ATTRIBUTES);
        Path link = Files.createSymbolicLink(Path.of("nio/link"), Path.of("a/b/file"));
        PosixFileAttributes attributes = Files.readAttributes(copy, PosixFileAttributes.class);
        System.out.println(attributes.size() + " " + attributes.lastModifiedTime() + " " + PosixFilePermissions.toString(attributes.permissions()));
        System.out.println(Files.readAllLines(link) + " " + Files.readSymbolicLink(link) + " " + Files.isSymbolicLink(link) + " "
            + link.toRealPath().endsWith(file) + " " + Files.isSameFile(Files.createLink(Path.of("nio/hard"), file), link) + " " + Files.mismatch(file, copy));
        Files.move(copy, Path.of("nio/a/moved"), StandardCopyOption.ATOMIC_MOVE);
        try (var tree = Files.walk(Path.of("nio"))) {
            System.out.println(tree.sorted().toList());
        }
        attempt(() -> Files.readString(copy));
        attempt(() -> Files.createFile(file));
        attempt(() -> Files.deleteIfExists(folder));
        attempt(() -> Files.newDirectoryStream(file));
        attempt(() -> Files.deleteIfExists(Files.createTempFile(folder, "temporary", null)));
    }

    static void channels() throws Exception {
        FileChannel channel = FileChannel.open(Path.of("channel"), CREATE_NEW, READ, WRITE);
        channel.write(new ByteBuffer[] {ByteBuffer.wrap("head".getBytes()), ByteBuffer.allocateDirect(8).putLong(0, 0x0102030405060708L)});
        channel.write(ByteBuffer.wrap(new byte[] {9}), 9999);
        MappedByteBuffer mapped = channel.map(FileChannel.MapMode.READ_WRITE, 2, 9000);
        mapped.putInt(5000, mapped.getInt(2) + 1);
        mapped.force();
        ByteBuffer read = ByteBuffer.allocate(4);
        System.out.println(channel.position() + " " + channel.size() + " " + channel.read(read, 5002) + " " + read.getInt(0) + " " + channel.read(read.clear(), 10_000));
        try (FileChannel target = FileChannel.open(Path.of("target"), CREATE, WRITE); FileLock lock = target.lock()) {
            System.out.println(channel.transferTo(1, 6000, target) + " " + target.truncate(3).size() + " " + lock.isValid());
        }
        channel.close();
        attempt(channel::size);
        System.out.println(Files.readString(Path.of("target")));
    }

    /** The reader blocks on the pipe until this thread has written, so a blocking read must stop only its own thread. */
    static void processes() throws Exception {
        ProcessBuilder builder = new ProcessBuilder("sh", "-c", "read line; echo \"$GREETING $line\"; exit 3");
        builder.environment().put("GREETING", "hello");
        Process child = builder.start();
        Thread reader = new Thread(() -> attempt(() -> child.inputReader().readLine()));
        reader.start();
        Thread.sleep(20);
        try (Writer out = child.outputWriter()) {
            out.write("child\n");
        }
        reader.join();
        System.out.println(child.waitFor() + " " + child.isAlive());
        try {
            new ProcessBuilder("./missing").start();
        } catch (IOException e) {
            System.out.println("cannot run a missing program");
        }
    }

    public static void main(String[] args) throws Exception {
        streams();
        paths();
        channels();
        processes();
        System.out.println("done");
    }
}
