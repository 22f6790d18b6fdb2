// Things that applications and libraries do now and then, each of which needs something particular of the VM.
import java.io.IOException;
import java.lang.reflect.Field;
import java.security.MessageDigest;
import java.time.Instant;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;

public class LibraryCorners {
  static void instancesWithoutConstructors() throws Exception {
    Field field = Class.forName("sun.misc.Unsafe").getDeclaredField("theUnsafe");
    field.setAccessible(true);
    for (Class<?> type : List.of(Class.class, List.class, int[].class, int.class)) {
      try {
        System.out.println(field.getType().getMethod("allocateInstance", Class.class).invoke(field.get(null), type));
      } catch (ReflectiveOperationException e) {
        System.out.println(e.getCause());
      }
    }
  }

  /** If each wait used up a time slice, this would take minutes. */
  static void spinningThreads() throws InterruptedException {
    AtomicInteger turn = new AtomicInteger();
    Thread[] threads = new Thread[2];
    for (int i = 0; i < 2; i++) {
      int own = i;
      threads[i] = new Thread(() -> {
        for (int round = 0; round < 20_000; round++) {
          for (int spins = 1; turn.get() % 2 != own; spins++) {
            // HotSpot needs this on a machine with one free core. A thread that gives way never gets so far.
            if (spins % 1000 == 0 && !System.getProperty("java.vm.name").equals("Conche")) Thread.yield();
            Thread.onSpinWait();
          }
          turn.incrementAndGet();
        }
      });
      threads[i].start();
    }
    for (Thread thread : threads) thread.join();
    System.out.println(turn);
  }

  static void readerOfDestroyedProcess() throws Exception {
    Process child = new ProcessBuilder("sleep", "60").start();
    Thread reader = new Thread(() -> {
      try {
        System.out.println(child.getInputStream().read());
      } catch (IOException e) {
        System.out.println(e);
      }
    });
    reader.start();
    while (Arrays.stream(reader.getStackTrace()).noneMatch(frame -> frame.getMethodName().equals("readBytes"))) Thread.sleep(5);
    Thread.sleep(50);
    child.destroy();
    reader.join();
  }

  static void digests() throws Exception {
    byte[] bytes = new byte[1000];
    for (int i = 0; i < bytes.length; i++) bytes[i] = (byte) (i * i);
    for (String name : List.of("SHA-1", "SHA-224", "SHA-256", "SHA-384", "SHA-512", "SHA-512/256")) {
      MessageDigest digest = MessageDigest.getInstance(name);
      for (int start = 0; start < 300; start += 7) {
        digest.update(bytes, start, bytes.length - start);
        digest.update(((MessageDigest) digest.clone()).digest());
      }
      System.out.println(name + " " + HexFormat.of().formatHex(digest.digest()));
    }
  }

  static String shapes(int last) {
    long[][][] cube = new long[2][3][last];
    cube[1][2][last - 1] = 5;
    return cube[0][2][last - 1] + " " + cube[1][2][last - 1] + " " + cube[1].length + cube[0][1].getClass().getName();
  }

  static void nestedArrays() {
    int hash = 0;
    for (int i = 0; i < 30_000; i++) hash += shapes(1 + i % 3).hashCode();
    try {
      shapes(-4);
    } catch (NegativeArraySizeException e) {
      System.out.println(hash + " " + e.getMessage() + " " + shapes(100_000));
    }
  }

  public static void main(String[] args) throws Exception {
    instancesWithoutConstructors();
    spinningThreads();
    readerOfDestroyedProcess();
    digests();
    nestedArrays();
    long before = System.currentTimeMillis();
    long instant = Instant.now().toEpochMilli();
    System.out.println(before <= instant && instant <= System.currentTimeMillis());
    System.out.println(System.getProperty("java.library.path"));
    System.out.println("done");
  }
}
