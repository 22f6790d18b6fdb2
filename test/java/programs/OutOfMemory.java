// flags: -Xmx32m
import java.lang.ref.SoftReference;
import java.util.ArrayList;
import java.util.List;

/** A full heap is an error that a program can catch, again and again, and soft references give way first. */
public class OutOfMemory {
    static class Link {
        final Link next;
        long a, b, c, d, e, f, g, h, i, j, k, l, m, n;

        Link(Link next) { this.next = next; }
    }

    static Object sink;

    static void exhaust(int how) {
        List<Object> hoard = new ArrayList<>();
        long[] original = new long[10_000];
        Link chain = null;
        while (true) {
            switch (how) {
                case 0 -> sink = new byte[100 << 20];
                case 1 -> sink = new long[Integer.MAX_VALUE - 16];
                case 2 -> sink = new int[1 << 30];
                case 3 -> sink = new int[10_000][10_000];
                case 4 -> hoard.add(new byte[100_000]);
                case 5 -> hoard.add(original.clone());
                default -> sink = chain = new Link(chain);
            }
        }
    }

    public static void main(String[] args) {
        long limit = Runtime.getRuntime().maxMemory();
        System.out.println("limit " + (limit > 24 << 20 && limit <= 32 << 20));
        for (int how = 0; how < 7; how++) {
            try {
                synchronized (OutOfMemory.class) {
                    exhaust(how);
                }
            } catch (OutOfMemoryError e) {
                sink = null;
                System.out.println(how + " " + e + " " + Thread.holdsLock(OutOfMemory.class));
            }
        }
        try {
            sink = new Object[Integer.MAX_VALUE];
        } catch (OutOfMemoryError e) {
            System.out.println(e.getClass());
        }
        List<SoftReference<byte[]>> cache = new ArrayList<>();
        for (int i = 0; i < 400; i++) cache.add(new SoftReference<>(new byte[250_000]));
        System.out.println("the oldest soft reference is cleared " + (cache.get(0).get() == null));
        System.out.println("room again " + new byte[8 << 20].length);
        System.out.println("done");
    }
}
