import java.lang.reflect.*;
import java.nio.ByteBuffer;
import java.nio.file.*;
import java.util.*;
import java.util.concurrent.*;

/** Calls the library that is built from jni.c, whose path is the first argument. */
public class Jni {
  static class Base { String name() { return "base"; } }

  static class Fields extends Base {
    boolean z; byte b; char c; short s; int i; long j; float f; double d; Object l;
    static long counter = 40;
    Fields() {}
    Fields(int i, String l) { this.i = i; this.l = l; }
    @Override String name() { return "fields"; }
    @Override public String toString() { return Arrays.asList(z, b, (int) c, s, i, j, f, d, l, counter).toString(); }
  }

  static native int version();
  static native double many(boolean z, byte b, char c, short s, int i, long j, float f, double d, Object o, int i2,
      double d2, float f2, double d3, double d4, double d5, double d6, double d7, float f3, long j2, byte b2);
  static native byte smallByte();
  static native char largeChar();
  static native float half(float value);
  static native int over_loaded(int value);
  static native int over_loaded(String[] values);
  static native int größe$();
  static native int registered(int value);
  static native void unregister();
  static native void missing();
  static native String callInEveryForm(int form);
  static native String names(Base object);
  static native Object fillFields();
  static native String strings(String text);
  static native long arrays(int[] numbers, double[] halves);
  static native Object[] objectArray(Object element);
  static native void fail(int how, Object operand);
  static native Throwable caught();
  static native int nest(int depth);
  static native int useStack(int kilobytes);
  static native String references(Object object);
  static native int churn(int count);
  static native ByteBuffer buffer(ByteBuffer given);
  static native Object reflect(Method method, Field field);
  static native Class<?> define(byte[] bytes, ClassLoader loader);
  native synchronized boolean locks(Object other);
  static native void printFromC();
  static native void startThread(Runnable task);
  static native void waitForThread(Runnable task);

  static String describe(boolean z, byte b, char c, short s, int i, long j, float f, double d, String l, double d2,
      double d3, double d4, double d5, double d6, double d7, float f2, int i2) {
    return Arrays.asList(z, b, (int) c, s, i, j, f, d, l, d2, d3, d4, d5, d6, d7, f2, i2).toString();
  }

  static int nestBack(int depth) {
    if (depth % 50 == 0) System.gc();
    return depth == 0 ? 0 : 1 + nest(depth - 1);
  }

  static void thrower() { throw new IllegalStateException("from Java"); }

  static void show(String name, Callable<?> action) {
    try {
      System.out.println(name + ": " + action.call());
    } catch (Throwable e) {
      System.out.println(name + ": " + e + " in " + e.getStackTrace()[0].getMethodName());
    }
  }

  static void refused(String name, Runnable load) {
    try {
      load.run();
    } catch (UnsatisfiedLinkError e) {
      System.out.println(name + " is refused");
    }
  }

  public static void main(String[] args) throws Exception {
    show("before loading", () -> version());
    refused("an absent library", () -> System.loadLibrary("absent"));
    Path broken = Files.write(Path.of("libshort.so"), Arrays.copyOf(Files.readAllBytes(Path.of(args[0])), 100));
    refused("a truncated library", () -> System.load(broken.toAbsolutePath().toString()));
    System.load(args[0]);
    show("version", () -> Integer.toHexString(version()));
    show("many", () -> many(true, (byte) -2, '\uffff', (short) -4, 5, 1L << 40, 7.5f, 8.25, null, 10, 11, 12.5f, 13, 14, 15, 16, 17, 18.5f, -19, (byte) -20));
    show("small", () -> smallByte() + " " + (int) largeChar() + " " + half(3));
    show("mangled", () -> over_loaded(1) + " " + over_loaded(new String[5]) + " " + größe$());
    show("registered", () -> registered(20));
    show("unregistered", () -> { unregister(); return registered(20); });
    show("missing", () -> { missing(); return null; });
    for (int form : new int[] {0, 1, 2}) show("form " + form, () -> callInEveryForm(form));
    show("virtual and not", () -> names(new Fields()));
    show("fields", () -> fillFields());
    show("strings", () -> strings("a\0é€\ud83d\ude00z").chars().boxed().toList());
    int[] numbers = {1, 2, 3, 4};
    double[] halves = new double[3];
    show("arrays", () -> arrays(numbers, halves) + Arrays.toString(numbers) + Arrays.toString(halves));
    show("objects", () -> Arrays.toString(objectArray("x")));
    for (int how = 0; how < 14; how++) {
      int chosen = how;
      show("failure " + how, () -> { fail(chosen, new ArithmeticException("given")); return null; });
    }
    show("caught", () -> caught());
    show("nested", () -> nest(150));
    show("deep in C", () -> useStack(600));
    show("references", () -> references(new Object()));
    show("churn", () -> churn(20_000));
    ByteBuffer given = ByteBuffer.allocateDirect(5).put(0, (byte) 7);
    show("buffers", () -> { ByteBuffer made = buffer(given); return made + " " + made.get(1) + " " + given.get(4) + " " + buffer(ByteBuffer.allocate(1)); });
    show("reflected", () -> reflect(Jni.class.getDeclaredMethod("half", float.class), Fields.class.getDeclaredField("counter")));
    byte[] bytes = Jni.class.getResourceAsStream("Jni$Base.class").readAllBytes();
    ClassLoader loader = new ClassLoader() {};
    show("defined", () -> define(bytes, loader).getClassLoader() == loader);
    Jni self = new Jni();
    show("locks", () -> self.locks("other") + " " + Thread.holdsLock(self));

    ExecutorService pool = Executors.newFixedThreadPool(3);
    for (var result : pool.invokeAll(Collections.<Callable<Integer>>nCopies(4, () -> nest(20) + churn(500)))) show("in a pool", result::get);
    pool.shutdown();
    Runnable report = () -> show("attached", () -> Thread.currentThread().getName() + " " + Thread.currentThread().isDaemon() + " " + nest(3));
    Semaphore ran = new Semaphore(0);
    startThread(() -> { report.run(); ran.release(); });
    ran.acquire();
    if (args.length > 1) waitForThread(report);
    printFromC();
  }
}
