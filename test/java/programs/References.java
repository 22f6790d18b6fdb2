import java.lang.ref.*;
import java.util.List;
import java.util.Map;
import java.util.WeakHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.function.BooleanSupplier;

/** Weak, soft and phantom references, cleaners and finalizers. Referents are made in helpers, so no stale local holds them. */
public class References {
    static volatile Phoenix risen;
    static volatile int finalized;

    static class Phoenix {
        final int[] child = {42};

        @Override @SuppressWarnings("deprecation")
        protected void finalize() {
            finalized++;
            risen = this;
            throw new IllegalStateException("ignored");
        }
    }

    static class Tagged extends WeakReference<Object> {
        final int[] tag = {7};
        Tagged(Object referent, ReferenceQueue<Object> queue) { super(referent, queue); }
    }

    static boolean eventually(BooleanSupplier condition) throws InterruptedException {
        for (int tries = 0; tries < 200; tries++) {
            System.gc();
            Thread.sleep(tries);
            if (condition.getAsBoolean()) return true;
        }
        return false;
    }

    static void weak() throws Exception {
        ReferenceQueue<Object> queue = new ReferenceQueue<>();
        Object[] strong = {new int[] {1}, new int[] {2}};
        Reference<Object> kept = new WeakReference<>(strong[0], queue), dropped = new Tagged(strong[1], queue);
        SoftReference<Object> soft = new SoftReference<>(new int[] {3});
        Reference<Object> behindSoft = new WeakReference<>(soft.get());
        System.gc();
        System.out.println("held " + (kept.get() == strong[0]) + " " + dropped.refersTo(strong[1]) + " " + queue.poll());
        strong[1] = null;
        System.out.println("cleared " + eventually(() -> dropped.refersTo(null)) + " " + ((Tagged) queue.remove()).tag[0] + " " + queue.poll());
        System.out.println("softly reachable " + (soft.get() != null) + " " + (behindSoft.get() == soft.get()));
        soft.clear();
        System.out.println("no longer " + eventually(() -> behindSoft.refersTo(null)));
        System.out.println("by hand " + kept.enqueue() + " " + kept.enqueue() + " " + kept.get() + " " + (queue.remove(1) == kept));
        Reference.reachabilityFence(strong);
    }

    static void fill(Map<Object, Integer> map, Object[] kept) {
        for (int i = 0; i < 2000; i++) {
            Object key = new Object();
            map.put(key, i);
            if (i % 100 == 0) kept[i / 100] = key;
        }
    }

    static List<Reference<Object>> watchPhoenix(ReferenceQueue<Object> queue) {
        Phoenix phoenix = new Phoenix();
        return List.of(new WeakReference<>(phoenix), new PhantomReference<>(phoenix, queue));
    }

    static void finalization() throws Exception {
        ReferenceQueue<Object> queue = new ReferenceQueue<>();
        List<Reference<Object>> watchers = watchPhoenix(queue);
        System.out.println("finalized " + eventually(() -> risen != null) + " " + risen.child[0]);
        System.gc();
        System.out.println("weak " + watchers.get(0).get() + ", phantom " + watchers.get(1).get() + " " + watchers.get(1).refersTo(risen) + " " + queue.poll());
        risen = null;
        System.out.println("phantom " + eventually(() -> queue.poll() == watchers.get(1)) + ", finalized " + finalized + " time");
    }

    /** Compiled code must read the referent anew after a collection. */
    static boolean spinUntilCleared(WeakReference<Object> reference, Object[] holder) {
        for (int i = 0; i < 200_000; i++) {
            if (reference.get() == null) return i > 100_000;
            if (i == 100_000) holder[0] = null;
            if (i >= 100_000 && i % 20_000 == 0) System.gc();
        }
        return false;
    }

    public static void main(String[] args) throws Exception {
        weak();
        Map<Object, Integer> map = new WeakHashMap<>();
        Object[] kept = new Object[20];
        fill(map, kept);
        System.out.println("weak map " + eventually(() -> map.size() == kept.length) + " " + map.get(kept[19]));
        finalization();

        CountDownLatch cleaned = new CountDownLatch(3);
        Cleaner cleaner = Cleaner.create();
        for (int i = 0; i < 3; i++) cleaner.register(new Object(), cleaned::countDown);
        System.out.println("cleaned " + eventually(() -> cleaned.getCount() == 0));

        Object[] holder = {new Object()};
        System.out.println("hot " + spinUntilCleared(new WeakReference<>(holder[0]), holder));
        System.out.println("done");
    }
}
