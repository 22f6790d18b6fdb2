/** Method selection: overriding, defaults, super calls, bridges and nestmates, at sites that grow ever more polymorphic. */
public class Dispatch {
    interface Named {
        default String name() { return "Named" + secret(); }
        private String secret() { return "."; }
        static String kind() { return "static"; }
        @Override String toString();
    }

    interface Left extends Named {
        @Override default String name() { return "Left>" + Named.super.name(); }
    }

    interface Right extends Named {}

    interface Abstracted extends Left {
        @Override String name();
    }

    interface Unrelated {
        default String name() { return "Unrelated"; }
    }

    static class Root {
        final String seenByConstructor = describe();
        private String own() { return "Root.own"; }
        String describe() { return "Root"; }
        Object covariant() { return "object"; }
        static String hidden() { return "Root.hidden"; }
        @Override public String toString() { return getClass().getName(); }
    }

    static class Inherits extends Root implements Right {}

    static class Diamond extends Root implements Right, Left {
        String own() { return "Diamond.own"; }
    }

    static class Provider extends Root {
        int ready = 1;
        public String name() { return "Provider"; }
        @Override String describe() { return "Provider" + ready; }
        static String hidden() { return "Provider.hidden"; }
    }

    static class ClassWins extends Provider implements Left {
        @Override String covariant() { return "string"; }
    }

    abstract static class Miranda extends Root implements Abstracted {
        @Override String describe() { return "Miranda:" + name(); }
    }

    static class Concrete extends Miranda {
        @Override public String name() { return "Concrete"; }
    }

    static class Chooses extends Diamond implements Unrelated {
        @Override public String name() { return super.name() + "+" + Unrelated.super.name(); }
    }

    static final class Skips extends ClassWins {
        @Override String describe() { return "Skips>" + super.describe(); }
    }

    static class LaterDefault extends Inherits implements Left {}

    interface A { default int a() { return 1; } }
    interface B { default int b() { return 2; } }
    interface C extends A { default int c() { return 3; } }
    interface D extends B, C { default int d() { return 4; } @Override default int a() { return 5; } }
    interface E { int e(); }
    interface F { int e(); default int f() { return e() * 2; } }

    static class Forwards implements A, B, C, D, E, F {
        public int e() { return 6; }
    }

    static class Backwards implements F, E, D {
        public int e() { return 7; }
        @Override public int b() { return 8; }
    }

    static class Overrides extends Backwards implements Comparable<Overrides> {
        @Override public int c() { return 9; }
        public int compareTo(Overrides other) { return other.c(); }
    }

    enum Operator {
        PLUS { int apply(int x, int y) { return x + y; } },
        MINUS { int apply(int x, int y) { return x - y; } },
        TIMES { int apply(int x, int y) { return x * y; } };

        abstract int apply(int x, int y);
    }

    static int everyInterface(Object o) {
        return ((A) o).a() + 10 * ((B) o).b() + 100 * ((C) o).c() + 1000 * ((D) o).d() + 10_000 * ((E) o).e()
            + 100_000 * ((F) o).f() + ((D) o).a();
    }

    static int observe(Root root) {
        return ((Named) root).name().length() + 31 * root.describe().length() + 961 * root.own().length()
            + root.covariant().hashCode();
    }

    @SuppressWarnings({"unchecked", "rawtypes"})
    public static void main(String[] args) {
        Root[] roots = {new Inherits(), new Diamond(), new ClassWins(), new Concrete(), new Chooses(), new Skips(),
            new LaterDefault()};
        for (Root root : roots) {
            Named named = (Named) root;
            System.out.println(named.toString() + " " + named.name() + " " + root.describe() + " " + root.seenByConstructor
                + " " + root.own() + " " + root.covariant() + " " + named.equals(root));
        }
        System.out.println(Named.kind() + " " + Skips.hidden() + " " + Concrete.hidden() + " " + ((Miranda) roots[3]).name());
        for (int kinds = 1; kinds <= roots.length; kinds++) {
            int hash = 0;
            for (int i = 0; i < (kinds < 3 ? 12_000 : 2000); i++) hash = hash * 31 + observe(roots[i % kinds]);
            System.out.println(kinds + " receivers " + hash);
        }
        Object[] implementers = {new Forwards(), new Backwards(), new Overrides()};
        Operator[] operators = Operator.values();
        for (int kinds = 1; kinds <= 3; kinds++) {
            int hash = 0;
            for (int i = 0; i < 15_000; i++) hash = operators[i % kinds].apply(hash, everyInterface(implementers[i % kinds])) + i;
            System.out.println(kinds + " implementers " + hash + " " + everyInterface(implementers[kinds - 1]));
        }
        Comparable raw = (Comparable) implementers[2];
        System.out.println(raw.compareTo(raw));
        try {
            raw.compareTo("text");
        } catch (ClassCastException e) {
            System.out.println("the bridge casts");
        }
        Object array = new int[1];
        System.out.println(array.equals(array) + " " + (array.hashCode() == System.identityHashCode(array)));
        System.out.println("done");
    }
}
