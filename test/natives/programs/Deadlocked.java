import java.lang.management.ManagementFactory;

/** Deadlocks two threads, asks for a thread dump, and goes on. */
public class Deadlocked {
  static void lockBoth(Object first, Object second, java.util.concurrent.Phaser both) {
    synchronized (first) {
      both.arriveAndAwaitAdvance();
      synchronized (second) {}
    }
  }

  public static void main(String[] args) throws Exception {
    var both = new java.util.concurrent.Phaser(2);
    new Thread(() -> lockBoth("a", Deadlocked.class, both), "left").start();
    new Thread(() -> lockBoth(Deadlocked.class, "a", both), "right").start();
    while (ManagementFactory.getThreadMXBean().findDeadlockedThreads() == null) Thread.sleep(5);
    new ProcessBuilder("sh", "-c", "kill -QUIT $PPID").start().waitFor();
    Thread.sleep(200);
    System.out.println("still running");
    System.exit(0);
  }
}
