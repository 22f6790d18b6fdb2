// releases: 25
import java.lang.StackWalker.Option;
import java.lang.classfile.ClassFile;
import java.lang.constant.ClassDesc;
import java.lang.constant.ConstantDescs;
import java.lang.constant.MethodTypeDesc;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.lang.invoke.MethodHandles;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Gatherers;
import java.util.stream.Stream;

/** What the language and the class library have gained since 17, where the VM has a part in it. */
public class NewerLibrary {
    sealed interface Shape {}
    record Circle(double radius) implements Shape {}
    record Pair(Shape first, Shape second) implements Shape {}
    enum Flat implements Shape { POINT, LINE }

    static int classify(Object object) {
        return switch (object) {
            case null -> 0;
            case Flat.POINT -> 1;
            case Circle(double radius) when radius > 1 -> 2;
            case Pair(Circle _, Shape second) -> 10 + classify(second);
            case String text -> text.length();
            default -> -1;
        };
    }

    void patterns() {
        Object[] samples = {null, Flat.POINT, Flat.LINE, new Circle(2), new Circle(0), new Pair(new Circle(0), Flat.POINT), "four"};
        long sum = 0;
        for (int i = 0; i < 30_000; i++) sum = 31 * sum + classify(samples[i % samples.length]);
        IO.println(sum + " " + Stream.of(1, 2, 3, 4, 5).gather(Gatherers.windowFixed(2)).toList().reversed());
    }

    void mirrors() throws Throwable {
        for (Class<?> type : List.of(int.class, void.class, int[].class, Flat.class, Circle[][].class, Map.Entry.class, getClass())) {
            IO.println(type + " " + type.getModifiers() + " " + type.isPrimitive() + " " + new java.util.TreeSet<>(type.accessFlags())
                + " " + (type.getProtectionDomain().getCodeSource() != null));
        }
        byte[] bytes = ClassFile.of().build(ClassDesc.of("Made"), type -> type.withMethodBody("answer",
            MethodTypeDesc.of(ConstantDescs.CD_int), ClassFile.ACC_STATIC, code -> code.bipush(42).ireturn()));
        IO.println(MethodHandles.lookup().defineClass(bytes).getDeclaredMethod("answer").invoke(null));
    }

    static void walk(int depth) {
        if (depth > 0) {
            walk(depth - 1);
            return;
        }
        IO.println(StackWalker.getInstance(Option.DROP_METHOD_INFO).walk(frames -> frames.map(frame -> frame.getClassName()).distinct().toList()));
        IO.println(StackWalker.getInstance(Set.of(Option.RETAIN_CLASS_REFERENCE, Option.SHOW_REFLECT_FRAMES), 3)
            .walk(frames -> frames.skip(40).map(frame -> frame.getMethodName() + frame.getDescriptor()).toList()));
    }

    void memory() throws Exception {
        MemorySegment escaped;
        try (Arena arena = Arena.ofShared()) {
            escaped = arena.allocate(ValueLayout.JAVA_INT, 1000);
            long sum = 0;
            for (int round = 0; round < 30; round++) {
                for (int i = 0; i < 1000; i++) escaped.setAtIndex(ValueLayout.JAVA_INT, i, i * round);
                for (int i = 0; i < 1000; i++) sum += escaped.getAtIndex(ValueLayout.JAVA_INT, i);
            }
            IO.println(sum + " " + arena.allocateFrom("text").getString(0));
        }
        try {
            escaped.get(ValueLayout.JAVA_INT, 0);
        } catch (IllegalStateException e) {
            IO.println(e);
        }
    }

    void hashes() {
        byte[] bytes = new byte[300];
        for (int i = 0; i < bytes.length; i++) bytes[i] = (byte) (i * 37);
        long sum = 0;
        for (int length = 0; length < 200; length++) {
            sum = 31 * sum + ByteBuffer.wrap(bytes, 7, length).hashCode() + new String(Arrays.copyOf(bytes, length)).hashCode();
        }
        IO.println(sum);
    }

    void main() throws Throwable {
        patterns();
        mirrors();
        NewerLibrary.class.getDeclaredMethod("walk", int.class).invoke(null, 40);
        memory();
        hashes();
        IO.println("done");
    }
}
