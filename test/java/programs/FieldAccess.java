/** Field layout, the dup forms that javac emits, aliasing, and values on the operand stack whose source then changes. */
public class FieldAccess {
    interface Limits {
        int[] TABLE = {4, 5};
        long WIDE = 1L << 40;
    }

    static class Base implements Cloneable, Limits {
        static byte staticByte;
        static char staticChar;
        static long staticLong;
        static float staticFloat;
        byte b;
        long l;
        int shadowed = 1;
        boolean z;

        Base copy() throws CloneNotSupportedException {
            return (Base) clone();
        }
    }

    static class Middle extends Base {
        char c;
        Object reference;
        byte b2;
        volatile double d;
    }

    static class Leaf extends Middle {
        short s;
        float f;
        int shadowed = 2;
        volatile long counter;
        volatile byte b3;
    }

    static class Cell {
        int value;
        long wide;
        Cell next;
    }

    static int shared;
    static final String[] CASES = {"layout", "dup forms", "aliases", "stale operands", "stores in loops", "fresh objects"};

    static long layout(long seed) throws CloneNotSupportedException {
        Leaf leaf = new Leaf();
        leaf.b3 = (byte) (seed >> 8);
        leaf.s = (short) (seed >> 16);
        leaf.b2 = (byte) (seed >> 24);
        leaf.c = (char) (seed >> 32);
        leaf.z = seed < 0;
        leaf.b = (byte) seed;
        leaf.l = leaf.counter = seed;
        leaf.d = leaf.f = seed;
        leaf.reference = leaf;
        Leaf.staticByte = (byte) seed;
        Middle.staticChar = (char) seed;
        Base.staticFloat = Leaf.staticLong = seed;
        Leaf copy = (Leaf) leaf.copy();
        leaf.l = 0;
        return copy.b + 3L * copy.b2 + 5L * copy.b3 + 7L * copy.s + 11L * copy.c + copy.l + (copy.z ? 13 : 0)
            + (long) copy.d + (long) copy.f + copy.counter + (copy.reference == leaf ? 17 : 0) + copy.shadowed * 19
            + ((Base) copy).shadowed + Base.staticByte + Base.staticChar + Base.staticLong + (long) Leaf.staticFloat + Leaf.TABLE[1];
    }

    static long dupForms(int seed) {
        Cell cell = new Cell();
        int[] ints = {seed, 2};
        long[] longs = {seed, 3};
        double[] doubles = {seed};
        byte[] bytes = {(byte) seed};
        long chained;
        long sum = (cell.value = seed) + (ints[1] = seed * 2) + (chained = cell.wide = longs[1] = seed * 5L);
        sum += cell.value++ + cell.wide-- + ints[0]++ + --longs[0] + (long) (doubles[0] *= 1.5) + (bytes[0] += 200);
        return sum * 31 + chained + cell.value + cell.wide + ints[0] + ints[1] + longs[0] + longs[1] + bytes[0];
    }

    static int bump(Cell cell) {
        shared += 3;
        return cell.value += 10;
    }

    static int aliases(Cell a, Cell b, int[] x, int[] y, int i) {
        a.value = 1;
        b.value = 2;
        x[0] = 3;
        y[i & 1] = 4;
        int before = a.value * 10 + x[0];
        if ((i & 4) == 0) b.value = 5;
        return before * 1000 + a.value + bump(b) + a.value;
    }

    /** A compiler that defers loads must not see the later store. */
    static long staleOperands(int i, Cell cell) {
        int x = i;
        long wide = i;
        int[] array = {1, 2, 3};
        int[] original = array;
        long sum = x + (x = 5) * x + x++ + (x += 7) - x;
        sum = sum * 31 + wide + (wide = sum) * wide--;
        sum = sum * 31 + shared + cell.value + bump(cell) + shared + cell.value;
        x = 0;
        array[x++] = x++;
        array[(array = new int[] {2})[0]] = x + (i % 2 == 0 ? x++ : (x = 9)) + x;
        Cell first = cell;
        cell.next = cell = new Cell();
        return sum * 31 + original[0] + original[2] + wide + (first.next == cell ? 1 : 0);
    }

    static int storesInLoops(Cell a, Cell b, int turns) {
        a.value = 1;
        int sum = 0;
        for (int i = 0; i < turns; i++) {
            sum += a.value;
            for (int j = 0; j < i; j++) {
                if (j == 1) b.value++;
            }
        }
        return sum;
    }

    static int freshObjects(int i) {
        Cell a = new Cell(), b = new Cell();
        Cell either = i % 3 == 0 ? a : b;
        either.value = i;
        a.next = b;
        a.next.wide = 7;
        Cell previous = a;
        for (int k = 0; k < i % 4; k++) {
            Cell fresh = new Cell();
            fresh.value = previous.value + 1;
            fresh.next = previous;
            previous = fresh;
        }
        return a.value + 2 * b.value + (int) b.wide + previous.value + previous.next.value + (either == a ? 1 : 0);
    }

    public static void main(String[] args) throws Exception {
        Cell one = new Cell(), two = new Cell();
        int[] x = new int[2], y = new int[2];
        for (int which = 0; which < CASES.length; which++) {
            long hash = 0;
            for (int i = 0; i < 20_000; i++) {
                boolean aliased = i > 19_000 && i % 3 == 0;
                hash = hash * 31 + switch (which) {
                    case 0 -> layout(i * 0x9e3779b97f4a7c15L);
                    case 1 -> dupForms(i);
                    case 2 -> aliases(one, aliased ? one : two, x, aliased ? x : y, i);
                    case 3 -> staleOperands(i, one);
                    case 4 -> storesInLoops(one, aliased ? one : two, i % 6);
                    default -> freshObjects(i);
                };
                if (i == 9 || i == 19_999) System.out.println(CASES[which] + " after " + i + ": " + hash);
            }
        }
        System.out.println("done");
    }
}
