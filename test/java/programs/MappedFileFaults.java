// Touching a mapped file after it has shrunk. The error may come some time after the access.
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;

public class MappedFileFaults {
  static final int SIZE = 1 << 16;
  static long total;

  static void sum(ByteBuffer buffer) {
    for (int i = 0; i < SIZE; i += 1024) total += buffer.getInt(i);
  }

  static void expectFault(String name, Runnable access) throws InterruptedException {
    try {
      access.run();
      for (int i = 0; i < 20; i++) Thread.sleep(1);
      System.out.println(name + " went unnoticed");
    } catch (InternalError e) {
      System.out.println(name + " faulted");
    }
  }

  public static void main(String[] args) throws Exception {
    try (RandomAccessFile file = new RandomAccessFile("mapped", "rw")) {
      ByteBuffer buffer = file.getChannel().map(FileChannel.MapMode.READ_WRITE, 0, 2 * SIZE);
      buffer.putInt(0, 3);
      for (int i = 0; i < 30_000; i++) sum(buffer);
      System.out.println(total);
      file.setLength(SIZE - 4096);
      expectFault("a hot loop", () -> sum(buffer));
      expectFault("the same page again", () -> buffer.get(SIZE - 1));
      expectFault("a store", () -> buffer.put(SIZE, (byte) 1));
      expectFault("a copy", () -> buffer.get(SIZE, new byte[SIZE]));
      System.out.println(buffer.getInt(0));
    }
    System.out.println("done");
  }
}
