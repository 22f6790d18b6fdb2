import sun.misc.Unsafe;

/** Writes to good memory as often as its argument says, and then to address 8. */
public class Faulty {
    static void poke(Unsafe unsafe, long address) {
        unsafe.putInt(address, 1);
    }

    public static void main(String[] args) throws Exception {
        var field = Unsafe.class.getDeclaredField("theUnsafe");
        field.setAccessible(true);
        var unsafe = (Unsafe) field.get(null);
        long memory = unsafe.allocateMemory(4);
        for (int i = Integer.parseInt(args[0]); i > 0; i--) poke(unsafe, memory);
        poke(unsafe, 8);
    }
}
