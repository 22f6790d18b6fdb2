import java.io.Serializable;
import java.lang.reflect.Array;

/** instanceof, checkcast, array stores and their reflective twins, over a deep hierarchy, interfaces and arrays. */
public class Subtypes {
    interface Top {}
    interface Left extends Top {}
    interface Right extends Top {}
    interface Both extends Left, Right, Serializable {}

    static class C0 {}
    static class C1 extends C0 {}
    static class C2 extends C1 {}
    static class C3 extends C2 implements Left {}
    static class C4 extends C3 {}
    static class C5 extends C4 {}
    static class C6 extends C5 {}
    static class C7 extends C6 {}
    static class C8 extends C7 {}
    static class C9 extends C8 implements Right {}
    static class C10 extends C9 {}
    static class C11 extends C10 {}
    static class C12 extends C11 {}
    static class C13 extends C12 {}
    static class C14 extends C13 {}
    static class C15 extends C14 {}
    static class C16 extends C15 {}
    static class C17 extends C16 implements Both {}
    static class C18 extends C17 {}
    static class C19 extends C18 {}
    static class C20 extends C19 {}
    static final class Sibling extends C16 implements Cloneable {}

    static final Class<?>[] TYPES = {
        Object.class, C0.class, C1.class, C7.class, C8.class, C9.class, C16.class, C17.class, C20.class,
        Sibling.class, Top.class, Left.class, Right.class, Both.class, Serializable.class, Cloneable.class,
        String.class, Object[].class, Object[][].class, C0[].class, C17[].class, Top[].class, Both[].class,
        Top[][].class, Serializable[].class, Cloneable[].class, int[].class, int[][].class, byte[].class,
        boolean[].class};

    static final Object[] VALUES = {new C20(), new Object(), new C0(), new C3(), new C7(), new C8(), new C9(), new C16(),
        new C17(), new Sibling(), "text", new Object[0], new C0[0], new C20[0], new Sibling[0], new Top[0], new Both[0],
        new Left[0][], new C9[0][], new Top[0][][], new String[0], new int[0], new int[0][], new int[0][][], new long[0][],
        new byte[0], new boolean[0], null};

    static boolean test(Object o, int type) {
        return switch (type) {
            case 0 -> o instanceof Object;
            case 1 -> o instanceof C0;
            case 2 -> o instanceof C1;
            case 3 -> o instanceof C7;
            case 4 -> o instanceof C8;
            case 5 -> o instanceof C9;
            case 6 -> o instanceof C16;
            case 7 -> o instanceof C17;
            case 8 -> o instanceof C20;
            case 9 -> o instanceof Sibling;
            case 10 -> o instanceof Top;
            case 11 -> o instanceof Left;
            case 12 -> o instanceof Right;
            case 13 -> o instanceof Both;
            case 14 -> o instanceof Serializable;
            case 15 -> o instanceof Cloneable;
            case 16 -> o instanceof String;
            case 17 -> o instanceof Object[];
            case 18 -> o instanceof Object[][];
            case 19 -> o instanceof C0[];
            case 20 -> o instanceof C17[];
            case 21 -> o instanceof Top[];
            case 22 -> o instanceof Both[];
            case 23 -> o instanceof Top[][];
            case 24 -> o instanceof Serializable[];
            case 25 -> o instanceof Cloneable[];
            case 26 -> o instanceof int[];
            case 27 -> o instanceof int[][];
            case 28 -> o instanceof byte[];
            case 29 -> o instanceof boolean[];
            default -> false;
        };
    }

    static int cast(Object o, int type) {
        try {
            Object result = switch (type) {
                case 0 -> (C0) o;
                case 1 -> (C17) o;
                case 2 -> (Sibling) o;
                case 3 -> (Right) o;
                case 4 -> (Serializable) o;
                case 5 -> (Object[]) o;
                case 6 -> (Top[]) o;
                default -> (int[][]) o;
            };
            return result == o ? 1 : 2;
        } catch (ClassCastException e) {
            return 0;
        }
    }

    static int store(Object[] array, Object value) {
        try {
            array[0] = value;
            return 1;
        } catch (ArrayStoreException e) {
            return 0;
        }
    }

    /** A test that has passed says something about the next one, but not everything. */
    static int refined(Object o) {
        if (o instanceof C8) return o instanceof C3 ? (o instanceof Right ? (o instanceof C17 ? 1 : 2) : 3) : 4;
        if (o instanceof Object[] array) return array instanceof Top[] ? 5 : array.getClass() == Object[].class ? 6 : 7;
        return o instanceof C9 ? 8 : o instanceof Top ? 9 : o == null ? 10 : 11;
    }

    static void table(Object[][] arrays) {
        for (Object value : VALUES) {
            StringBuilder line = new StringBuilder();
            for (int type = 0; type < TYPES.length; type++) {
                line.append((test(value, type) ? 1 : 0) + (TYPES[type].isInstance(value) ? 2 : 0) + 4 * store(arrays[type], value));
            }
            line.append(' ');
            for (int type = 0; type < 8; type++) line.append(cast(value, type));
            System.out.println(line + " " + refined(value) + " " + (value == null ? null : value.getClass().getName()));
        }
    }

    public static void main(String[] args) {
        Object[][] arrays = new Object[TYPES.length][];
        for (int type = 0; type < TYPES.length; type++) arrays[type] = (Object[]) Array.newInstance(TYPES[type], 1);
        for (int kinds : new int[] {1, VALUES.length}) {
            int hash = 0;
            for (int i = 0; i < 30_000; i++) {
                Object value = VALUES[i / TYPES.length % kinds];
                int type = i % TYPES.length;
                hash = hash * 31 + refined(value) + (TYPES[type].isInstance(value) ? 2 : 0) + cast(VALUES[0], i & 1);
                if (test(value, type)) hash += store(arrays[type], value);
            }
            System.out.println(kinds + " kinds " + hash);
            table(arrays);
        }
        for (Class<?> to : TYPES) {
            StringBuilder line = new StringBuilder();
            for (Class<?> from : TYPES) line.append(to.isAssignableFrom(from) ? 1 : 0);
            System.out.println(line + " " + to.isAssignableFrom(int.class) + " " + to.getSuperclass());
        }
        System.out.println("done");
    }
}
