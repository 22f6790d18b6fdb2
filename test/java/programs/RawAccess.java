import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.lang.reflect.Field;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.concurrent.atomic.*;
import sun.misc.Unsafe;

/** Unsafe, var handles, atomics and buffers: ways to memory that an optimizer must keep in step with plain accesses. */
public class RawAccess {
    static class Target {
        static long shared = 3;
        boolean flag;
        byte small;
        byte neighbour = 7;
        char letter;
        volatile int number = 1;
        long wide;
        float single;
        double fraction;
        Object reference;
    }

    static final Unsafe UNSAFE;
    static final VarHandle SMALL, WIDE, FRACTION, REFERENCE, SHARED;
    static final VarHandle ELEMENTS = MethodHandles.arrayElementVarHandle(Object[].class);
    static final VarHandle BIG_ENDIAN = MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.BIG_ENDIAN);

    static {
        try {
            Field field = Unsafe.class.getDeclaredField("theUnsafe");
            field.setAccessible(true);
            UNSAFE = (Unsafe) field.get(null);
            MethodHandles.Lookup lookup = MethodHandles.lookup();
            SMALL = lookup.findVarHandle(Target.class, "small", byte.class);
            WIDE = lookup.findVarHandle(Target.class, "wide", long.class);
            FRACTION = lookup.findVarHandle(Target.class, "fraction", double.class);
            REFERENCE = lookup.findVarHandle(Target.class, "reference", Object.class);
            SHARED = lookup.findStaticVarHandle(Target.class, "shared", long.class);
        } catch (ReflectiveOperationException e) {
            throw new AssertionError(e);
        }
    }

    static long offset(String name) throws Exception {
        return UNSAFE.objectFieldOffset(Target.class.getDeclaredField(name));
    }

    static void unsafeFields() throws Exception {
        Target target = (Target) UNSAFE.allocateInstance(Target.class);
        System.out.println("unconstructed " + target.number + " " + target.neighbour);
        long flag = offset("flag"), small = offset("small"), letter = offset("letter"), number = offset("number"), wide = offset("wide"),
            single = offset("single"), fraction = offset("fraction"), reference = offset("reference");
        long hash = 0;
        for (int i = 0; i < 20_000; i++) {
            target.wide = i;
            target.small = (byte) i;
            UNSAFE.putBoolean(target, flag, i % 3 == 0);
            UNSAFE.putChar(target, letter, (char) -i);
            UNSAFE.putFloatVolatile(target, single, -i);
            UNSAFE.putDouble(target, fraction, i / 3.0);
            hash += UNSAFE.getAndAddLong(target, wide, 1L << 40) + target.wide + UNSAFE.getByte(target, small) + target.letter;
            hash += UNSAFE.compareAndSwapInt(target, number, -(i & ~1), -i - 2) ? UNSAFE.getIntVolatile(target, number) : 5;
            hash += UNSAFE.getAndSetObject(target, reference, new int[] {i}) instanceof int[] old ? old[0] : -1;
            hash = hash * 31 + (target.flag ? 1 : 0) + (long) (target.single + UNSAFE.getDouble(target, fraction)) + target.neighbour;
        }
        Field shared = Target.class.getDeclaredField("shared");
        UNSAFE.putLong(UNSAFE.staticFieldBase(shared), UNSAFE.staticFieldOffset(shared), 9);
        System.out.println("fields " + hash + " " + Target.shared);
        try {
            UNSAFE.throwException(new java.io.IOException("undeclared"));
        } catch (Exception e) {
            System.out.println(e);
        }
    }

    static void unsafeMemory() {
        long address = UNSAFE.allocateMemory(32), hash = 0;
        UNSAFE.setMemory(address, 32, (byte) 0x81);
        address = UNSAFE.reallocateMemory(address, 1 << 20);
        int[] ints = new int[8];
        for (int i = 0; i < 20_000; i++) {
            UNSAFE.putLong(address + i % 9, hash);
            UNSAFE.putShort(null, address + 20, (short) i);
            ints[1] = i;
            UNSAFE.putByte(ints, Unsafe.ARRAY_INT_BASE_OFFSET + 7L, (byte) -i);
            hash = hash * 31 + UNSAFE.getInt(address + 3) + UNSAFE.getChar(address + 21) + UNSAFE.getByte(address + 31) + ints[1]
                + UNSAFE.getLong(ints, (long) Unsafe.ARRAY_INT_BASE_OFFSET);
        }
        UNSAFE.copyMemory(null, address, ints, Unsafe.ARRAY_INT_BASE_OFFSET + 2, 27);
        UNSAFE.freeMemory(address);
        System.out.println("memory " + hash + " " + Arrays.toString(ints) + " " + Unsafe.ARRAY_LONG_INDEX_SCALE + " " + UNSAFE.addressSize());
    }

    static void fails(Runnable action) {
        try {
            action.run();
            System.out.println("no failure");
        } catch (RuntimeException e) {
            System.out.println(e.getClass());
        }
    }

    static void varHandles() {
        Target target = new Target();
        byte[] bytes = new byte[16];
        long hash = 0;
        for (int i = 0; i < 12_000; i++) {
            Object before = target.reference;
            hash += (byte) SMALL.getAndAdd(target, (byte) 77) + target.neighbour + (long) WIDE.getAndBitwiseXor(target, hash);
            hash += (long) (double) FRACTION.compareAndExchange(target, (double) (i & ~1), i + 2.0) + (long) SHARED.getAndAdd(2L);
            hash += REFERENCE.compareAndSet(target, i % 5 == 0 ? null : before, (Object) new int[1]) ? 1 : 0;
            BIG_ENDIAN.set(bytes, i % 9, hash);
            VarHandle.fullFence();
            hash = hash * 31 + bytes[8] + (long) BIG_ENDIAN.get(bytes, 3);
        }
        System.out.println("var handles " + hash + " " + WIDE.getVolatile(target));
        fails(() -> WIDE.set((Target) null, 1L));
        fails(() -> WIDE.set(target, "text"));
        fails(() -> REFERENCE.getAndAdd(target, 1));
        fails(() -> BIG_ENDIAN.get(bytes, 9));
        fails(() -> ELEMENTS.setRelease((Object[]) new String[1], 0, (Object) 1));
    }

    static void atomicsAndBuffers() {
        AtomicLongArray longs = new AtomicLongArray(3);
        AtomicIntegerFieldUpdater<Target> updater = AtomicIntegerFieldUpdater.newUpdater(Target.class, "number");
        Target target = new Target();
        for (int i = 0; i < 5000; i++) longs.addAndGet(i % 3, updater.addAndGet(target, i));
        System.out.println(longs);
        for (ByteBuffer buffer : new ByteBuffer[] {ByteBuffer.allocate(256), ByteBuffer.allocateDirect(256)}) {
            for (ByteOrder order : new ByteOrder[] {ByteOrder.BIG_ENDIAN, ByteOrder.LITTLE_ENDIAN}) {
                buffer.clear().order(order).put((byte) 1).putInt(-2).putDouble(3.5).putChar('4').putLong(5L << 40).putFloat(6);
                buffer.asIntBuffer().put(new int[] {1, 2, 3, 4, 5, 6, 7, 8, 9, 10});
                short[] shorts = new short[32];
                buffer.rewind().asShortBuffer().get(shorts);
                System.out.println(buffer.hashCode() + " " + buffer.getDouble(5) + " " + Arrays.hashCode(shorts));
            }
        }
    }

    static class Statics {
        static Object reference;
        static long number;
    }

    /** Libraries pass the class where they should pass what `staticFieldBase` gives. */
    static void classAsBase() throws Exception {
        long reference = UNSAFE.staticFieldOffset(Statics.class.getDeclaredField("reference"));
        long number = UNSAFE.staticFieldOffset(Statics.class.getDeclaredField("number"));
        Object[] bases = {Statics.class, UNSAFE.staticFieldBase(Statics.class.getDeclaredField("number"))};
        long sum = Statics.number;
        for (int i = 0; i < 30_000; i++) {
            UNSAFE.putOrderedObject(bases[i & 1], reference, "n" + i);
            UNSAFE.getAndAddLong(bases[i >> 1 & 1], number, i);
            sum += UNSAFE.getObject(Statics.class, reference).hashCode() + UNSAFE.getLong(Statics.class, number);
        }
        System.out.println("statics " + sum + " " + Statics.reference + " " + Statics.number);
    }

    public static void main(String[] args) throws Exception {
        unsafeFields();
        classAsBase();
        unsafeMemory();
        varHandles();
        atomicsAndBuffers();
        System.out.println("done");
    }
}
