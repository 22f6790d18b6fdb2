import static java.lang.invoke.MethodHandles.*;
import static java.lang.invoke.MethodType.methodType;

import java.lang.invoke.*;
import java.util.Arrays;
import java.util.List;

/** Method handles of every kind, their combinators, and call sites that change under hot code. */
public class Handles {
    interface Greeter {
        default String greet() { return "Greeter"; }
    }

    static class Base implements Greeter {
        long wide = 1;
        static String shared = "shared";
        String who() { return "Base"; }
    }

    static class Lazy {
        static { System.out.println("Lazy is initialized"); }
        static int get() { return 1; }
    }

    static class Derived extends Base {
        static final Lookup LOOKUP = lookup();
        Derived(long wide) { this.wide = wide; }
        @Override String who() { return "Derived"; }
        @Override public String greet() { return "Derived greets"; }
        private byte secret(int value) { return (byte) value; }
    }

    interface Action {
        Object run() throws Throwable;
    }

    static final Lookup LOOKUP = lookup();
    static final MethodHandle ADD = find("add", methodType(int.class, int.class, int.class));
    static final MethodHandle DIVIDE = find("divide", ADD.type());
    static final MethodHandle MANY = find("many",
        methodType(double.class, int.class, long.class, float.class, String.class, double.class, byte.class, long.class, char.class));
    static final MutableCallSite SITE = new MutableCallSite(ADD);
    static final MethodHandle THROUGH_SITE = SITE.dynamicInvoker();

    static int add(int a, int b) { return a + b; }
    static int divide(int a, int b) { return a / b; }
    static boolean isEven(int a) { return a % 2 == 0; }
    static double many(int a, long b, float c, String d, double e, byte f, long g, char h) {
        return a + 2 * b + 3 * c + 5 * d.length() + 7 * e + 11 * f + 13 * g + 17 * h;
    }

    static MethodHandle find(String name, MethodType type) {
        try {
            return LOOKUP.findStatic(Handles.class, name, type);
        } catch (ReflectiveOperationException e) {
            throw new AssertionError(e);
        }
    }

    static void attempt(String label, Action action) {
        try {
            System.out.println(label + ": " + action.run());
        } catch (Throwable e) {
            System.out.println(label + ": " + (e instanceof NullPointerException || e instanceof ReflectiveOperationException ? e.getClass() : e));
        }
    }

    static void direct() throws Throwable {
        MethodType text = methodType(String.class);
        Base derived = (Derived) LOOKUP.findConstructor(Derived.class, methodType(void.class, long.class)).invokeExact(1L << 40);
        MethodHandle who = LOOKUP.findVirtual(Base.class, "who", text), greet = LOOKUP.findVirtual(Greeter.class, "greet", text);
        attempt("virtual", () -> (String) who.invokeExact(derived) + who.invoke(new Base()));
        attempt("interface", () -> (String) greet.invoke(derived) + greet.invoke(new Base()));
        attempt("special", () -> Derived.LOOKUP.findSpecial(Base.class, "who", text, Derived.class).invoke(derived));
        attempt("private", () -> LOOKUP.findVirtual(Derived.class, "secret", methodType(byte.class, int.class)).invoke(derived, 200));
        LOOKUP.findSetter(Base.class, "wide", long.class).invoke(derived, -3);
        attempt("fields", () -> LOOKUP.findGetter(Derived.class, "wide", long.class).invoke(derived) + " "
            + LOOKUP.findStaticGetter(Base.class, "shared", String.class).invoke());
        attempt("unreflected", () -> LOOKUP.unreflect(Math.class.getMethod("sqrt", double.class)).invoke(16));
        attempt("revealed", () -> LOOKUP.revealDirect(greet) + " " + reflectAs(java.lang.reflect.Method.class, ADD));
        attempt("varargs", () -> LOOKUP.findStatic(Arrays.class, "asList", methodType(List.class, Object[].class)).invoke(1, "b", 'c'));
        MethodHandle lazy = LOOKUP.findStatic(Lazy.class, "get", methodType(int.class));
        System.out.println("found " + lazy);
        attempt("lazy", () -> (int) lazy.invokeExact());
        attempt("null receiver", () -> (String) who.invokeExact((Base) null));
        attempt("null handle", () -> (int) ((MethodHandle) null).invokeExact());
        attempt("inexact", () -> (long) ADD.invokeExact(1, 2));
        attempt("bad cast", () -> who.invoke((Object) "text"));
        attempt("missing method", () -> LOOKUP.findVirtual(Base.class, "missing", text));
        attempt("missing field", () -> LOOKUP.findGetter(Base.class, "wide", int.class));
        attempt("not static", () -> LOOKUP.findStatic(Base.class, "who", text));
        attempt("no access", () -> publicLookup().findVirtual(Base.class, "who", text));
        try {
            int unused = (int) DIVIDE.invokeExact(1, 0);
        } catch (ArithmeticException e) {
            System.out.println(Arrays.toString(e.getStackTrace()));
        }
    }

    static void combinators() {
        MethodHandle plusTen = insertArguments(ADD, 0, 10);
        attempt("permute", () -> (int) permuteArguments(DIVIDE, ADD.type(), 1, 0).invokeExact(2, 10));
        attempt("filter and fold", () -> (int) foldArguments(filterArguments(ADD, 1, plusTen), plusTen).invokeExact(1));
        attempt("guard", () -> (int) guardWithTest(find("isEven", methodType(boolean.class, int.class)), ADD, DIVIDE).invokeExact(9, 3));
        attempt("catch", () -> (int) catchException(DIVIDE, ArithmeticException.class, dropArguments(ADD, 0, ArithmeticException.class))
            .invokeExact(7, 0));
        attempt("spread", () -> MANY.invokeWithArguments(1, 2, 3, "four", 5, (byte) 6, 7, '8'));
        attempt("array", () -> (long) arrayElementGetter(long[].class).invokeExact(new long[] {5, 6}, 1));
    }

    static void hot() throws Throwable {
        SwitchPoint point = new SwitchPoint();
        MethodHandle guarded = point.guardWithTest(ADD, DIVIDE);
        MethodHandle[] varying = {ADD, DIVIDE, guarded};
        long hash = 0;
        for (int i = 1; i <= 30_000; i++) {
            if (i == 26_000) SITE.setTarget(DIVIDE);
            if (i == 28_000) SwitchPoint.invalidateAll(new SwitchPoint[] {point});
            hash = hash * 31 + (int) THROUGH_SITE.invokeExact(i, 7) + (int) varying[i < 24_000 ? 2 : i % 3].invokeExact(i, 3);
            hash += (long) (double) MANY.invokeExact(i, (long) i << 33, 0.5f, "text", -1.5, (byte) i, -7L, (char) -i);
            if (i % 2000 == 0) System.out.println(i + " " + hash);
        }
    }

    public static void main(String[] args) throws Throwable {
        direct();
        combinators();
        hot();
        System.out.println("done");
    }
}
