// flags: -Xmx64m
// Objects that are passed to calls without escaping, and objects that only seem to be. The callees that matter are
// recursive, so that some call always remains after inlining. Locks on such objects are here too.
import java.lang.ref.WeakReference;

public class StackAllocation {
    static final int ROUNDS = 20_000;
    static Object leaked;
    static volatile Object garbage;

    static class Box {
        int count;
        long total;
        String label;
        int[] data;

        Box(int count) {
            this.count = count;
            data = new int[] {count};
            garbage = data;
        }

        void visit() {
            total += data[0];
        }

        synchronized int locked(int depth) {
            if (depth == 0) return ++count;
            return locked(depth - 1) + 1;
        }

        synchronized int surprised(int round) {
            fill(this, 3, false);
            if (round == ROUNDS - 7) return Thread.holdsLock(this) ? -1 : -2;
            return count;
        }
    }

    static class Leaky extends Box {
        Leaky(int count) {
            super(count);
        }

        @Override
        void visit() {
            super.visit();
            leaked = this;
        }
    }

    static int fill(Box box, int depth, boolean collect) {
        if (depth == 0) {
            box.data = new int[] {box.data[0] + 1};
            if (collect) {
                box.label = "fresh" + box.count;
                System.gc();
                for (int i = 0; i < 100; i++) garbage = new int[100];
            }
            return box.data[0];
        }
        int below = fill(box, depth - 1, collect);
        box.visit();
        return below + 1;
    }

    static Box same(Box box, int depth) {
        return depth == 0 ? box : same(box, depth - 1);
    }

    static void failing(Box box, int depth, boolean fail) {
        box.count++;
        if (depth > 0) failing(box, depth - 1, fail);
        else if (fail) throw new IllegalStateException();
    }

    static int hash(Object object, int depth) {
        return depth == 0 ? object.hashCode() : hash(object, depth - 1);
    }

    static void leakInHandler(Box box, int depth) {
        Object held = null;
        try {
            held = box;
            if (depth > 0) leakInHandler(box, depth - 1);
            else if (box.count % 1000 == 999) throw new IllegalStateException();
            held = null;
        } catch (IllegalStateException e) {
            leaked = held;
        }
    }

    static int shift(Object[] names, int[] numbers, int depth, boolean collect) {
        if (depth == 0) {
            names[0] = new int[numbers[0] & 3];
            if (collect) System.gc();
            return 0;
        }
        System.arraycopy(names, 0, names, 1, 2);
        numbers[depth & 3] += depth;
        return shift(names, numbers, depth - 1, collect) + 1;
    }

    static int spin(Box box, int depth, int turns) {
        if (depth > 0) return spin(box, depth - 1, turns) + 1;
        for (int i = 0; i < turns; i++) box.total += i ^ box.count;
        return box.data[0];
    }

    static boolean isLate(int round) {
        return round > ROUNDS / 2 && round % 4000 == 3999;
    }

    static int depthIn(int round) {
        return 3 + round / (ROUNDS - 2) * 3000;
    }

    static long growth(int round) {
        Box box = new Box(round);
        return fill(box, depthIn(round), isLate(round)) + box.total + box.data[0] + String.valueOf(box.label).length();
    }

    /** Every frame owns an object, and reads its caller's. */
    static long chain(Box outer, int depth) {
        Box box = new Box(depth);
        box.total = outer.data[0];
        return (depth == 0 ? 0 : chain(box, depth - 1)) + box.total + outer.count++;
    }

    static long locking(int round) {
        Box box = new Box(round);
        return box.locked(depthIn(round)) + box.locked(3) + box.count;
    }

    static long lockedDeoptimization(int round) {
        return new Box(round).surprised(round);
    }

    static long identity(int round) {
        Box box = new Box(round);
        Box alias = same(box, 4);
        int hash = hash(box, 4);
        if (round == ROUNDS - 5) {
            leaked = alias;
            System.gc();
            return (leaked == box ? 1 : 0) + (hash == box.hashCode() ? 2 : 0) + box.data[0];
        }
        return (alias == box ? 1 : 0) + (hash == hash(alias, 3) ? 2 : 0);
    }

    static long exceptions(int round) {
        Box box = new Box(round);
        try {
            failing(box, 4, round > ROUNDS / 2 && round % 16 == 0);
        } catch (IllegalStateException e) {
            return -fill(box, 3, false) - box.count;
        }
        return box.count;
    }

    static long arrays(int round) {
        Object[] names = new Object[3];
        int[] numbers = {round, 1, 2, 3};
        shift(names, numbers, 5, isLate(round));
        return numbers[round & 3] + ((int[]) names[0]).length + (names[1] == null ? 1 : 0);
    }

    /** The object of one turn is still in use when the next is made. */
    static long carried(int round) {
        Box previous = null;
        long sum = 0;
        for (int i = 0; i < 3 + (round & 1); i++) {
            Box box = new Box(i);
            Box fresh = new Box(round);
            sum += fill(fresh, 3, false) + fresh.total;
            if (previous != null) sum += 31 * previous.count + box.count;
            previous = same(box, 3);
        }
        return sum;
    }

    static Box returned(int round) {
        return same(new Box(round), 4);
    }

    static long escapes(int round) {
        Box first = returned(round);
        Box second = returned(round + 1);
        fill(new Leaky(round), 3, false);
        leakInHandler(new Box(round), 3);
        return first.count * 3L + second.count;
    }

    static long weak(int round) {
        WeakReference<Object> reference = new WeakReference<>(StackAllocation.class);
        return hash(reference, 3) == reference.hashCode() && reference.get() != null ? 1 : 0;
    }

    static long loopInCallee(int round) {
        Box box = new Box(round);
        return spin(box, depthIn(round), round == ROUNDS - 1 ? 2_000_000 : 0) + box.total;
    }

    static final Object SHARED = new Object();

    static synchronized int lockedMethod(int round) {
        if (round == ROUNDS - 9) return Thread.holdsLock(StackAllocation.class) ? 5 : 6;
        if (round > ROUNDS - 9 && round % 2 == 0) throw new IllegalStateException();
        return round;
    }

    /** Deoptimizes in an inlined synchronized method, under real and elided locks. */
    static long blocks(int round) {
        Object outer = new Object();
        int[] inner = new int[1];
        try {
            synchronized (outer) {
                synchronized (SHARED) {
                    synchronized (inner) {
                        synchronized (outer) {
                            inner[0] = lockedMethod(round);
                        }
                        if (round >= ROUNDS - 9 && Thread.holdsLock(outer) && Thread.holdsLock(inner)) inner[0]++;
                    }
                }
            }
        } catch (IllegalStateException e) {
            inner[0] = -1;
        }
        if (round < ROUNDS - 9) return inner[0];
        boolean isHeld = Thread.holdsLock(outer) || Thread.holdsLock(inner) || Thread.holdsLock(SHARED);
        return inner[0] + (isHeld || Thread.holdsLock(StackAllocation.class) ? 1000 : 0);
    }

    /** The locked object is in the frame, and exceptions pass through the block. */
    static long blockAroundCall(int round) {
        Box box = new Box(round);
        try {
            synchronized (box) {
                failing(box, depthIn(round), round > ROUNDS / 2 && round % 16 == 0);
                if (round == ROUNDS - 1) box.notify();
            }
        } catch (IllegalStateException e) {
            return -box.locked(3);
        }
        return box.count;
    }

    interface Sized {
        int size();
    }

    static class Base implements Sized {
        public int size() {
            return 1;
        }
    }

    static class Left extends Base {}

    static class Right extends Base {}

    static class Overriding extends Base {
        public int size() {
            return 20;
        }
    }

    static class Unrelated implements Sized {
        public int size() {
            return 300;
        }
    }

    static final Sized[] SIZED = {new Base(), new Left(), new Right(), new Left()};

    static int sizeOf(Sized sized) {
        return sized.size();
    }

    /** Three classes share an implementation, until two more are loaded. */
    static long oneImplementation(int round) {
        try {
            if (round == ROUNDS - 500) SIZED[0] = (Sized) Class.forName("StackAllocation$Overriding").getDeclaredConstructor().newInstance();
            if (round == ROUNDS - 200) SIZED[1] = (Sized) Class.forName("StackAllocation$Unrelated").getDeclaredConstructor().newInstance();
        } catch (ReflectiveOperationException e) {
            throw new AssertionError(e);
        }
        return sizeOf(SIZED[round & 3]);
    }

    static long run(int kind, int round) {
        switch (kind) {
            case 0: return growth(round);
            case 1: return chain(new Box(round), depthIn(round));
            case 2: return locking(round);
            case 3: return lockedDeoptimization(round);
            case 4: return identity(round);
            case 5: return exceptions(round);
            case 6: return arrays(round);
            case 7: return carried(round);
            case 8: return escapes(round) + ((Box) leaked).count;
            case 9: return weak(round);
            case 10: return blocks(round);
            case 11: return blockAroundCall(round);
            case 12: return oneImplementation(round);
            default: return loopInCallee(round);
        }
    }

    static long checksum(int kind) {
        long sum = 0;
        for (int round = 0; round < ROUNDS; round++) sum = sum * 31 + run(kind, round);
        return sum;
    }

    /** Each thread starts with a small stack, which has to grow. */
    static void inThreads(int... kinds) throws InterruptedException {
        long[] sums = new long[kinds.length];
        Thread[] threads = new Thread[kinds.length];
        for (int i = 0; i < kinds.length; i++) {
            int index = i;
            threads[i] = new Thread(null, () -> sums[index] = checksum(kinds[index]), "case", 16 << 20);
            threads[i].start();
        }
        for (int i = 0; i < kinds.length; i++) {
            threads[i].join();
            System.out.println(kinds[i] + ": " + sums[i]);
        }
    }

    public static void main(String[] args) throws InterruptedException {
        for (int kind = 0; kind <= 13; kind++) inThreads(kind);
        inThreads(0, 1, 2, 6);
        System.out.println("done");
    }
}
