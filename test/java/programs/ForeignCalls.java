// releases: 25
// flags: --enable-native-access=ALL-UNNAMED
import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_DOUBLE;
import static java.lang.foreign.ValueLayout.JAVA_FLOAT;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SegmentAllocator;
import java.lang.foreign.SymbolLookup;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.util.Arrays;

/** Downcalls to the C library, and upcalls from it. */
public class ForeignCalls {
    static final Linker LINKER = Linker.nativeLinker();
    static final Arena ARENA = Arena.ofShared();
    static final MemoryLayout MIXED = MemoryLayout.structLayout(JAVA_DOUBLE, JAVA_LONG);
    static final MemoryLayout LARGE = MemoryLayout.structLayout(JAVA_LONG, JAVA_DOUBLE, JAVA_LONG);
    static final MethodHandle STRLEN = function("strlen", FunctionDescriptor.of(JAVA_LONG, ADDRESS));

    static MethodHandle function(String name, FunctionDescriptor descriptor, Linker.Option... options) {
        return LINKER.downcallHandle(LINKER.defaultLookup().findOrThrow(name), descriptor, options);
    }

    static MemorySegment stub(String name, FunctionDescriptor descriptor) throws Exception {
        return LINKER.upcallStub(MethodHandles.lookup().findStatic(ForeignCalls.class, name, descriptor.toMethodType()), descriptor, ARENA);
    }

    static void downcalls() throws Throwable {
        MemorySegment text = ARENA.allocateFrom("seven !");
        long sum = 0;
        for (int i = 0; i < 30_000; i++) sum += (long) STRLEN.invokeExact(text.asSlice(i % 8));
        System.out.println(sum + " " + function("powf", FunctionDescriptor.of(JAVA_FLOAT, JAVA_FLOAT, JAVA_FLOAT)).invoke(2f, 10f));

        MemoryLayout[] layouts = {ADDRESS, JAVA_LONG, ADDRESS, JAVA_INT, JAVA_DOUBLE, ADDRESS, JAVA_INT, JAVA_LONG, JAVA_INT};
        MemorySegment buffer = ARENA.allocate(100);
        function("snprintf", FunctionDescriptor.of(JAVA_INT, layouts), Linker.Option.firstVariadicArg(3))
            .invoke(buffer, 100L, ARENA.allocateFrom("%d %.2f %s %d %ld %d"), -1, 2.5, text, 4, 1L << 40, -6);
        System.out.println(buffer.getString(0));

        FunctionDescriptor divide = FunctionDescriptor.of(MemoryLayout.structLayout(JAVA_LONG, JAVA_LONG), JAVA_LONG, JAVA_LONG);
        MemorySegment quotient = (MemorySegment) function("ldiv", divide).invoke((SegmentAllocator) ARENA, -47L, 5L);
        System.out.println(Arrays.toString(quotient.toArray(JAVA_LONG)));

        byte[] inHeap = new byte[4];
        function("memset", FunctionDescriptor.ofVoid(ADDRESS, JAVA_INT, JAVA_LONG), Linker.Option.critical(true))
            .invoke(MemorySegment.ofArray(inHeap).asSlice(1), 7, 2L);
        System.out.println(Arrays.toString(inHeap));

        MemorySegment state = ARENA.allocate(Linker.Option.captureStateLayout());
        Linker.Option errno = Linker.Option.captureCallState("errno");
        Object failed = function("chdir", FunctionDescriptor.of(JAVA_INT, ADDRESS), errno).invoke(state, ARENA.allocateFrom("absent"));
        System.out.println(failed + " " + state.get(JAVA_INT, 0));
        failed = function("read", FunctionDescriptor.of(JAVA_LONG, JAVA_INT, ADDRESS, JAVA_LONG), errno).invoke(state, -1, buffer, 1L);
        System.out.println(failed + " " + state.get(JAVA_INT, 0));
    }

    static void lookups() throws Throwable {
        try (Arena arena = Arena.ofConfined()) {
            SymbolLookup library = SymbolLookup.libraryLookup("libm.so.6", arena);
            MethodHandle floor = LINKER.downcallHandle(library.findOrThrow("floor"), FunctionDescriptor.of(JAVA_DOUBLE, JAVA_DOUBLE));
            System.out.println(floor.invoke(-2.5) + " " + library.find("absent"));
            SymbolLookup.libraryLookup("libabsent.so", arena);
        } catch (IllegalArgumentException e) {
            System.out.println(e);
        }
    }

    static int compare(MemorySegment first, MemorySegment second) {
        return Integer.compare(first.reinterpret(4).get(JAVA_INT, 0), second.reinterpret(4).get(JAVA_INT, 0));
    }

    static MemorySegment combine(byte small, MemorySegment large, float factor, MemorySegment mixed) {
        MemorySegment result = ARENA.allocate(MIXED);
        result.set(JAVA_DOUBLE, 0, factor * large.get(JAVA_DOUBLE, 8) + mixed.get(JAVA_DOUBLE, 0));
        result.set(JAVA_LONG, 8, small + large.get(JAVA_LONG, 16) + mixed.get(JAVA_LONG, 8));
        return result;
    }

    static MemorySegment onOwnThread(MemorySegment argument) {
        System.out.println("a thread of C's: " + Thread.currentThread().isDaemon() + " " + argument.address());
        return MemorySegment.ofAddress(argument.address() + 1);
    }

    static void upcalls() throws Throwable {
        MemorySegment numbers = ARENA.allocateFrom(JAVA_INT, 5, -2, 9, 0, 3);
        function("qsort", FunctionDescriptor.ofVoid(ADDRESS, JAVA_LONG, JAVA_LONG, ADDRESS))
            .invoke(numbers, 5L, 4L, stub("compare", FunctionDescriptor.of(JAVA_INT, ADDRESS, ADDRESS)));
        System.out.println(Arrays.toString(numbers.toArray(JAVA_INT)));

        FunctionDescriptor structures = FunctionDescriptor.of(MIXED, JAVA_BYTE, LARGE, JAVA_FLOAT, MIXED);
        MemorySegment large = ARENA.allocateFrom(JAVA_LONG, 1, Double.doubleToLongBits(1.5), 100);
        MemorySegment mixed = ARENA.allocateFrom(JAVA_LONG, Double.doubleToLongBits(0.25), 20);
        MemorySegment result = (MemorySegment) LINKER.downcallHandle(stub("combine", structures), structures)
            .invoke((SegmentAllocator) ARENA, (byte) -3, large, 2f, mixed);
        System.out.println(result.get(JAVA_DOUBLE, 0) + " " + result.get(JAVA_LONG, 8));

        MemorySegment word = ARENA.allocate(JAVA_LONG);
        function("pthread_create", FunctionDescriptor.of(JAVA_INT, ADDRESS, ADDRESS, ADDRESS, JAVA_LONG))
            .invoke(word, MemorySegment.NULL, stub("onOwnThread", FunctionDescriptor.of(ADDRESS, ADDRESS)), 41L);
        function("pthread_join", FunctionDescriptor.of(JAVA_INT, JAVA_LONG, ADDRESS)).invoke(word.get(JAVA_LONG, 0), word);
        System.out.println(word.get(JAVA_LONG, 0));
    }

    public static void main(String[] args) throws Throwable {
        downcalls();
        lookups();
        upcalls();
        ARENA.close();
        System.out.println("done");
    }
}
