import com.github.luben.zstd.*;
import com.sun.jna.*;
import java.io.*;
import java.util.Arrays;

/** Two libraries that are built on JNI: JNA, which calls any C function and is called back, and Zstandard. */
public class Foreign {
  public interface Comparison extends Callback { int compare(Pointer left, Pointer right); }

  public interface Task extends Callback { Pointer run(Pointer operand); }

  public interface C extends Library {
    int snprintf(byte[] out, long room, String format, Object... operands);
    void qsort(int[] elements, long count, long size, Comparison comparison);
    int close(int descriptor) throws LastErrorException;
    int pthread_create(long[] thread, Pointer attributes, Task task, Pointer operand);
    int pthread_join(long thread, Pointer result);
  }

  static native double ldexp(double value, int exponent);

  public static void main(String[] args) throws Exception {
    C c = Native.load("c", C.class);
    byte[] text = new byte[50];
    c.snprintf(text, text.length, "%s %d %.2f", "printed", 7, Math.PI);
    int[] numbers = {5, 3, 9, 1};
    c.qsort(numbers, numbers.length, 4, (left, right) -> left.getInt(0) - right.getInt(0));
    Native.register("c");
    System.out.println(Native.toString(text) + " " + Arrays.toString(numbers) + " " + ldexp(1.5, 4));
    try {
      c.close(-1);
    } catch (LastErrorException e) {
      System.out.println(e.getMessage());
    }
    long[] thread = new long[1];
    Thread main = Thread.currentThread();
    Task task = operand -> { System.out.println("on another thread: " + (Thread.currentThread() != main)); return null; };
    c.pthread_create(thread, null, task, null);
    c.pthread_join(thread[0], null);
    java.lang.ref.Reference.reachabilityFence(task);

    var packed = new ByteArrayOutputStream();
    try (var out = new PrintStream(new ZstdOutputStream(packed))) {
      for (int i = 0; i < 20_000; i++) out.println(i * i % 1000);
    }
    byte[] unpacked = new ZstdInputStream(new ByteArrayInputStream(packed.toByteArray())).readAllBytes();
    System.out.println(packed.size() + " " + Arrays.hashCode(unpacked) + " " + Zstd.compress(unpacked, 9).length);
  }
}
