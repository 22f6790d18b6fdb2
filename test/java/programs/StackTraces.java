import java.lang.StackWalker.Option;
import java.util.List;
import java.util.function.IntSupplier;

/** Stack traces and StackWalker show the same frames and lines whatever has been compiled or inlined. */
public class StackTraces {
    static class Custom extends RuntimeException {
        Custom() { this("custom"); }
        Custom(String message) { super(message); }
    }

    static class Builder {
        Builder(int kind) {
            if (kind == 5) throw new Custom();
        }
    }

    static class Initializer {
        static final StackTraceElement[] TRACE = new Throwable().getStackTrace();
    }

    interface Step {
        default int step(int kind, int[] array) {
            return leaf(kind, array) + 1;
        }
    }

    static final Step STEP = new Step() {};

    static int leaf(int kind, int[] array) {
        int value = array[kind == 1 ? 9 : 0];
        value += 10 / (kind - 2);
        value += (kind == 3 ? null : array)
            .length;
        if (kind == 4) throw new Custom();
        new Builder(kind);
        return value + array[kind == 6 ? 9 : 0];
    }

    static synchronized int middle(int kind, int[] array) {
        if (kind % 2 == 0) return STEP.step(kind, array);
        return STEP.step(kind, array) - 1;
    }

    static int outer(int kind, int depth) {
        return depth == 0
            ? middle(kind, new int[1])
            : outer(kind, depth - 1);
    }

    static void traces(String label) {
        for (int kind = 1; kind <= 6; kind++) {
            try {
                outer(kind, kind % 3);
            } catch (RuntimeException e) {
                System.out.println(label + e.getClass().getName() + " " + List.of(e.getStackTrace()));
            }
        }
    }

    static int depthOfTrace(int depth) {
        return depth == 0 ? new Throwable().getStackTrace().length : depthOfTrace(depth - 1);
    }

    static Class<?> caller() {
        return StackWalker.getInstance(Option.RETAIN_CLASS_REFERENCE).getCallerClass();
    }

    static long walkFrom(int depth) {
        return depth == 0 ? StackWalker.getInstance().walk(frames -> frames.count()) : walkFrom(depth - 1);
    }

    public static int walk() {
        StackWalker.getInstance(Option.RETAIN_CLASS_REFERENCE).forEach(frame -> System.out.println(
            frame + " " + frame.getDeclaringClass() + " " + frame.getDescriptor() + " " + frame.getByteCodeIndex()));
        return 0;
    }

    public static void main(String[] args) throws Exception {
        traces("cold ");
        int sum = 0;
        for (int i = 0; i < 30_000; i++) sum += outer(7 + i % 2, i % 3);
        traces("warm ");
        for (int i = 0; i < 30_000; i++) {
            try {
                sum += outer(i % 41, i % 3);
            } catch (RuntimeException e) {
                if (i % 10 == 0) sum = sum * 31 + e.getStackTrace()[0].getLineNumber() + e.getStackTrace().length;
            }
        }
        traces("hot ");
        System.out.println(sum + " " + List.of(Initializer.TRACE) + " " + List.of(Thread.currentThread().getStackTrace()));
        System.out.println("depth " + depthOfTrace(100) + " " + depthOfTrace(1500));

        try {
            Integer.parseInt("x");
        } catch (NumberFormatException e) {
            Exception wrapper = new Exception("wrapper", e);
            wrapper.addSuppressed(new Custom());
            wrapper.printStackTrace(System.out);
            StackTraceElement top = e.getStackTrace()[0];
            System.out.println(top.getModuleName() + " " + top.getClassLoaderName() + " " + top.getFileName());
            top = e.fillInStackTrace().getStackTrace()[0];
            System.out.println(top + " " + top.getModuleName() + " " + top.getClassLoaderName());
        }
        IntSupplier lambda = () -> outer(4, 0);
        try {
            lambda.getAsInt();
        } catch (Custom e) {
            e.printStackTrace(System.out);
        }

        IntSupplier reference = StackTraces::walk;
        reference.getAsInt();
        StackTraces.class.getMethod("walk").invoke(null);
        System.out.println(new Object() { Class<?> ask() { return caller(); } }.ask() + " " + walkFrom(300));
        System.out.println("done");
    }
}
