import java.io.*;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.ByteBuffer;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.util.*;
import java.util.jar.*;
import java.util.zip.*;

/** Deflate, checksums, zip and jar files. Compressed bytes may differ between libraries, so only round trips are shown. */
public class Archives {
    public static class Plugin {
        @Override public String toString() { return "plugin"; }
    }

    static byte[] sample() {
        Random random = new Random(3);
        StringBuilder text = new StringBuilder();
        while (text.length() < 150_000) text.append("word").append(random.nextInt(500)).append(' ');
        return text.toString().getBytes();
    }

    static void checksums(byte[] data) throws Exception {
        for (Checksum sum : new Checksum[] {new CRC32(), new CRC32C(), new Adler32()}) {
            sum.update(200);
            sum.update(data, 3, 70_000);
            sum.update(ByteBuffer.allocateDirect(100).put(data, 0, 100).position(7));
            System.out.println(sum.getClass().getSimpleName() + " " + sum.getValue());
        }
        for (String algorithm : new String[] {"MD5", "SHA-1", "SHA-256", "SHA-512"}) {
            System.out.println(algorithm + " " + Base64.getEncoder().encodeToString(MessageDigest.getInstance(algorithm).digest(data)));
        }
    }

    static void deflate(byte[] data) throws Exception {
        for (int level : new int[] {0, 1, 9}) {
            ByteArrayOutputStream packed = new ByteArrayOutputStream();
            try (OutputStream out = new DeflaterOutputStream(packed, new Deflater(level, level == 1), 100, true)) {
                out.write(data, 0, 1000);
                out.flush();
                out.write(data, 1000, data.length - 1000);
            }
            Inflater inflater = new Inflater(level == 1);
            byte[] unpacked = new InflaterInputStream(new ByteArrayInputStream(packed.toByteArray()), inflater, 77).readAllBytes();
            System.out.println(level + " " + Arrays.equals(data, unpacked) + " " + (packed.size() < data.length) + " " + inflater.getBytesWritten());
        }
        byte[] dictionary = Arrays.copyOf(data, 200), packed = new byte[500], unpacked = new byte[300];
        Deflater deflater = new Deflater();
        deflater.setDictionary(dictionary);
        deflater.setInput(data, 0, 300);
        deflater.finish();
        int length = deflater.deflate(packed);
        Inflater inflater = new Inflater();
        inflater.setInput(packed, 0, length + 5);
        System.out.println(inflater.inflate(unpacked) + " " + inflater.needsDictionary() + " " + inflater.getAdler());
        inflater.setDictionary(dictionary);
        System.out.println(inflater.inflate(unpacked) + " " + inflater.finished() + " " + inflater.getRemaining());
        inflater.reset();
        inflater.setInput(data);
        try {
            inflater.inflate(unpacked);
        } catch (DataFormatException e) {
            System.out.println(e);
        }
    }

    static void gzip(byte[] data) throws IOException {
        ByteArrayOutputStream packed = new ByteArrayOutputStream();
        for (int member = 0; member < 2; member++) {
            try (OutputStream out = new GZIPOutputStream(packed)) {
                out.write(data, member, 5000);
            }
        }
        byte[] whole = packed.toByteArray(), corrupt = whole.clone();
        corrupt[corrupt.length - 6]++;
        for (byte[] bytes : new byte[][] {whole, corrupt, Arrays.copyOf(whole, 100)}) {
            try (InputStream in = new GZIPInputStream(new ByteArrayInputStream(bytes))) {
                System.out.println("gzip " + Arrays.hashCode(in.readAllBytes()));
            } catch (IOException e) {
                System.out.println(e);
            }
        }
    }

    static void jar(byte[] data) throws Exception {
        Manifest manifest = new Manifest(new ByteArrayInputStream("Manifest-Version: 1.0\nPurpose: test\n".getBytes()));
        try (JarOutputStream out = new JarOutputStream(new FileOutputStream("test.jar"), manifest)) {
            out.putNextEntry(new ZipEntry("data/\u00fcber.txt"));
            out.write(data);
            out.putNextEntry(new ZipEntry("Archives$Plugin.class"));
            Archives.class.getResourceAsStream("Archives$Plugin.class").transferTo(out);
        }
        try (JarFile jar = new JarFile("test.jar")) {
            for (JarEntry entry : Collections.list(jar.entries())) {
                System.out.println(entry + " " + entry.getCrc() + " " + (jar.getInputStream(entry).readAllBytes().length == entry.getSize()));
            }
            System.out.println(jar.getManifest().getMainAttributes().getValue("Purpose"));
        }
        try (URLClassLoader loader = new URLClassLoader(new URL[] {new File("test.jar").toURI().toURL()}, null)) {
            Object plugin = loader.loadClass("Archives$Plugin").getConstructor().newInstance();
            System.out.println(plugin + " " + (plugin instanceof Plugin) + " " + loader.getResource("data/\u00fcber.txt").openStream().read());
        }
        try (var zip = FileSystems.newFileSystem(Path.of("test.jar"))) {
            System.out.println(Arrays.equals(data, Files.readAllBytes(zip.getPath("data/\u00fcber.txt"))));
        }
        try {
            new ZipFile(Files.write(Path.of("broken.zip"), data).toFile()).close();
        } catch (ZipException e) {
            System.out.println(e);
        }
    }

    public static void main(String[] args) throws Exception {
        byte[] data = sample();
        checksums(data);
        deflate(data);
        gzip(data);
        jar(data);
        System.out.println("done");
    }
}
