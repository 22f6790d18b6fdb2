// flags: -Xmx128m
import java.util.ArrayList;
import java.util.Arrays;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.concurrent.atomic.AtomicReferenceArray;

/** Objects survive collection from every kind of root and through every kind of store, and keep their identity. */
public class GarbageCollection {
    static class Node implements Cloneable {
        final long id;
        Node left, right;
        byte[] payload;

        Node(long id) {
            this.id = id;
            payload = new byte[(int) (id & 63)];
            Arrays.fill(payload, (byte) id);
        }

        long check() {
            return id * 31 + (payload.length == 0 ? 0 : payload[payload.length - 1]);
        }

        Node copy() throws CloneNotSupportedException {
            return (Node) clone();
        }
    }

    static Node staticRoot;
    static Object sink;
    static int seed = 1;

    static int random(int bound) {
        seed = seed * 1103515245 + 12345;
        return (seed >>> 8) % bound;
    }

    /** Also checks that fresh memory is zero, and leaves it dirty. */
    static int garbage(int kilobytes) {
        int dirty = 0;
        for (int i = 0; i < kilobytes; i++) {
            long[] block = new long[126];
            if (block[i % 126] != 0 || block[125] != 0) dirty++;
            block[i * 5 % 126] = block[125] = -1;
            sink = block;
        }
        return dirty;
    }

    /** Young objects whose only holder is old, put there in each way that needs a write barrier. */
    static void oldToYoung() throws Exception {
        Node[] holders = new Node[500];
        Node[] stored = new Node[200_000], copied = new Node[2000];
        AtomicReferenceArray<Node> swapped = new AtomicReferenceArray<>(500);
        for (int i = 0; i < holders.length; i++) holders[i] = new Node(i);
        System.gc();
        long hash = 0;
        for (int i = 0; i < 30_000; i++) {
            holders[random(500)].left = new Node(i);
            stored[random(500) * 400] = new Node(i + 1).copy();
            System.arraycopy(new Node[] {new Node(i), null, new Node(-i)}, 0, copied, random(1998), 3);
            int slot = random(500);
            swapped.compareAndSet(slot, swapped.get(slot), new Node(i));
            if (i % 1000 == 0) staticRoot = new Node(i);
            hash += garbage(2) + staticRoot.check();
            for (Node node : new Node[] {holders[random(500)].left, stored[random(500) * 400], copied[random(2000)], swapped.get(random(500))}) {
                if (node != null) hash = hash * 31 + node.check();
            }
        }
        System.out.println("old to young " + hash);
    }

    /** Frames hold references beside numbers that look like references. */
    static long frames(int depth, Node above) {
        int lookalike = 0x4000_0000 + depth * 8;
        Node mine = new Node(depth);
        long wide = (long) lookalike << 32 | lookalike;
        mine.left = above;
        return sum(mine, new Node(wide), depth == 0 ? garbage(300) : frames(depth - 1, mine)) + mine.left.check() + lookalike + wide;
    }

    static long sum(Node first, Node second, long third) {
        return first.check() + second.check() + third;
    }

    static void identity() {
        IdentityHashMap<Object, Integer> map = new IdentityHashMap<>();
        List<Object> keys = new ArrayList<>();
        for (int i = 0; i < 3000; i++) {
            Object key = i % 3 == 0 ? new Object() : i % 3 == 1 ? new int[i % 9] : new Node(i);
            keys.add(key);
            map.put(key, i);
        }
        String interned = new StringBuilder("only at ").append("run time").toString().intern();
        synchronized (keys.get(5)) {
            garbage(10_000);
            keys.subList(1000, 2000).forEach(map::remove);
            keys.subList(1000, 2000).clear();
            System.gc();
            System.out.println("still locked " + Thread.holdsLock(keys.get(5)) + " " + (interned == new String(interned).intern()));
        }
        long sum = 0;
        for (Object key : keys) sum = sum * 31 + map.get(key);
        System.out.println("identity " + sum);
    }

    /** A chain too long to trace by recursion, closed into a ring, among large arrays that come and go. */
    static void shapes() {
        Node head = new Node(0), tail = head;
        for (int i = 1; i < 150_000; i++) tail = tail.right = new Node(i << 6);
        tail.right = head;
        int[][] large = new int[3][];
        for (int i = 0; i < 30; i++) {
            large[i % 3] = new int[1_000_000 + i * 10_001];
            large[i % 3][999_999] = i;
        }
        System.gc();
        long sum = 0;
        for (Node node = head.right; node != head; node = node.right) sum += node.check();
        System.out.println("shapes " + sum + " " + large[0][999_999] + " " + large[2].length);
    }

    public static void main(String[] args) throws Exception {
        oldToYoung();
        long hash = 0;
        for (int i = 0; i < 100; i++) hash = hash * 31 + frames(200, new Node(i));
        System.out.println("frames " + hash);
        identity();
        shapes();
        Runtime runtime = Runtime.getRuntime();
        System.out.println(runtime.freeMemory() <= runtime.totalMemory() && runtime.totalMemory() <= runtime.maxMemory());
        System.out.println("done");
    }
}
