import com.sun.management.*;
import java.lang.management.*;
import java.util.*;
import java.util.concurrent.*;
import java.util.concurrent.locks.ReentrantLock;
import javax.management.*;
import javax.management.openmbean.CompositeData;

/** What the management beans must say on any VM. */
public class Management {
  static final com.sun.management.ThreadMXBean THREADS = (com.sun.management.ThreadMXBean) ManagementFactory.getThreadMXBean();
  static volatile Object sink;

  static void show(String name, Object... values) { System.out.println(name + ": " + Arrays.toString(values)); }

  static Thread daemon(String name, Runnable action) {
    Thread thread = new Thread(action, name);
    thread.setDaemon(true);
    thread.start();
    return thread;
  }

  /** One thread holds a monitor and wants a lock, and the other the reverse. */
  static void deadlock() throws Exception {
    Object monitor = new ArrayList<>();
    ReentrantLock lock = new ReentrantLock(), uncontended = new ReentrantLock();
    Phaser both = new Phaser(2);
    THREADS.setThreadContentionMonitoringEnabled(true);
    Thread first = daemon("first", () -> {
      synchronized (monitor) { both.arriveAndAwaitAdvance(); lock.lock(); }
    });
    Thread second = daemon("second", () -> {
      lock.lock();
      uncontended.lock();
      both.arriveAndAwaitAdvance();
      synchronized (monitor) { sink = uncontended; }
    });
    while (THREADS.findDeadlockedThreads() == null) Thread.sleep(5);
    Thread.sleep(30);
    show("deadlocked", THREADS.findDeadlockedThreads().length, THREADS.findMonitorDeadlockedThreads());
    for (ThreadInfo info : THREADS.getThreadInfo(new long[] {first.getId(), second.getId()}, true, true)) {
      show(info.getThreadName(), info.getThreadState(), info.getLockInfo().getClassName(), info.getLockOwnerName(),
          Arrays.stream(info.getLockedMonitors()).map(LockInfo::getClassName).toList(),
          info.getLockedSynchronizers().length, info.getBlockedTime() + info.getWaitedTime() >= 20);
    }
  }

  static void meters() throws Exception {
    Semaphore worked = new Semaphore(0), never = new Semaphore(0);
    Thread idle = daemon("idle", never::acquireUninterruptibly);
    Thread busy = daemon("busy", () -> {
      while (THREADS.getCurrentThreadCpuTime() < 50_000_000) sink = new byte[10_000];
      for (int i = 0; i < 1000; i++) sink = new byte[10_000];
      worked.release();
      never.acquireUninterruptibly();
    });
    worked.acquire();
    long[] ids = {busy.getId(), idle.getId(), Long.MAX_VALUE};
    long[] times = THREADS.getThreadCpuTime(ids), bytes = THREADS.getThreadAllocatedBytes(ids);
    show("meters", times[0] >= 50_000_000, times[1] < times[0], times[2], bytes[0] >= 9_000_000, bytes[1] < 1_000_000);
  }

  static void memory() throws Exception {
    BlockingQueue<Notification> heard = new LinkedBlockingQueue<>();
    NotificationListener listener = (notification, handback) -> heard.add(notification);
    for (var collector : ManagementFactory.getGarbageCollectorMXBeans()) {
      ((NotificationEmitter) collector).addNotificationListener(listener, null, null);
    }
    System.gc();
    var info = GarbageCollectionNotificationInfo.from((CompositeData) heard.take().getUserData()).getGcInfo();
    show("collected", info.getId() > 0, info.getDuration() >= 0,
        info.getMemoryUsageAfterGc().size() == ManagementFactory.getMemoryPoolMXBeans().size());

    ((NotificationEmitter) ManagementFactory.getMemoryMXBean()).addNotificationListener(listener, null, null);
    MemoryPoolMXBean old = ManagementFactory.getMemoryPoolMXBeans().stream()
        .filter(pool -> pool.getType() == MemoryType.HEAP && pool.isUsageThresholdSupported()).findFirst().get();
    old.setCollectionUsageThreshold(1 << 20);
    sink = new byte[8 << 20];
    System.gc();
    while (!heard.take().getType().equals(MemoryNotificationInfo.MEMORY_COLLECTION_THRESHOLD_EXCEEDED)) {}
    show("threshold", old.isCollectionUsageThresholdExceeded(), old.getCollectionUsage().getUsed() >= 8 << 20,
        old.getPeakUsage().getUsed() >= 8 << 20);
  }

  /** Monitoring tools read every attribute of every bean. */
  static void everyAttribute() throws Exception {
    MBeanServer server = ManagementFactory.getPlatformMBeanServer();
    for (ObjectName name : server.queryNames(new ObjectName("java.*:*"), null)) {
      for (MBeanAttributeInfo attribute : server.getMBeanInfo(name).getAttributes()) {
        // The runtime's name needs a look-up of this machine's.
        if (attribute.getName().equals("Name")) continue;
        try {
          server.getAttribute(name, attribute.getName());
        } catch (RuntimeMBeanException e) {
          if (!(e.getCause() instanceof UnsupportedOperationException)) throw e;
        }
      }
    }
  }

  public static void main(String[] args) throws Exception {
    deadlock();
    meters();
    memory();
    everyAttribute();
    var diagnostic = ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class);
    show("options", diagnostic.getVMOption("ObjectAlignmentInBytes").getValue(), diagnostic.getVMOption("CompactStrings").getValue());
    var user = new com.sun.security.auth.module.UnixSystem();
    show("user", user.getUsername(), user.getUid(), user.getGid(), user.getGroups().length);
    System.out.println("done");
  }
}
