import java.io.*;
import java.lang.reflect.RecordComponent;
import java.util.*;
import java.util.function.IntUnaryOperator;

/** Records, sealed classes and enums, and object streams, which build objects behind their constructors' backs. */
public class RecordsAndSerialization {
    sealed interface Expression extends Serializable permits Literal, Sum, Open {}
    record Literal(long value) implements Expression {}
    record Sum(Expression left, Expression right) implements Expression {
        Sum { Objects.requireNonNull(left); }
    }
    non-sealed interface Open extends Expression {}
    record Mixed<T>(boolean flag, char letter, double ratio, List<T> items) implements Serializable {}

    enum Planet { MERCURY, VENUS { @Override public String toString() { return "Venus"; } } }

    static class NotSerializable {
        String origin = "constructed";
    }

    /** It has no serialVersionUID, so one is computed from everything reflection says about it. */
    static class Node extends NotSerializable implements Serializable {
        static final List<String> EVENTS = new ArrayList<>();
        private final long id;
        transient int skipped = 5;
        Node next;
        float[] weights = {1.5f, Float.NaN};
        Planet planet = Planet.VENUS;

        Node(long id) {
            this.id = id;
            origin = "changed";
        }

        private void writeObject(ObjectOutputStream out) throws IOException {
            out.defaultWriteObject();
            out.writeUTF("extra\0\u20ac" + id);
        }

        private void readObject(ObjectInputStream in) throws IOException, ClassNotFoundException {
            in.defaultReadObject();
            EVENTS.add(in.readUTF().replace('\0', '0'));
        }
    }

    static long evaluate(Expression expression) {
        if (expression instanceof Sum sum) return evaluate(sum.left()) + evaluate(sum.right());
        return expression instanceof Literal literal && literal.value() > 0 ? literal.value() : 0;
    }

    @SuppressWarnings("unchecked")
    static <T> T roundTrip(T value) throws Exception {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        try (ObjectOutputStream out = new ObjectOutputStream(bytes)) {
            out.writeObject(value);
        }
        if (!(value instanceof Throwable)) System.out.println("  " + bytes.size() + " bytes, hash " + Arrays.hashCode(bytes.toByteArray()));
        return (T) new ObjectInputStream(new ByteArrayInputStream(bytes.toByteArray())).readObject();
    }

    public static void main(String[] args) throws Exception {
        Expression tree = new Sum(new Literal(1), new Sum(new Literal(-2), new Literal(1L << 40)));
        Mixed<String> mixed = new Mixed<>(true, 'x', Double.NaN, List.of("a"));
        System.out.println(tree + " " + evaluate(tree) + " " + mixed + " " + mixed.hashCode());
        long hash = 0;
        for (int i = 0; i < 12_000; i++) {
            Sum sum = new Sum(new Literal(i), i < 11_000 ? new Literal(1) : tree);
            hash = hash * 31 + sum.hashCode() + evaluate(sum) + (sum.equals(new Sum(new Literal(i & ~1), new Literal(1))) ? 1 : 0);
        }
        System.out.println(hash);
        for (RecordComponent component : Mixed.class.getRecordComponents()) {
            System.out.println(component.getName() + " " + component.getGenericType() + " " + component.getAccessor().invoke(mixed));
        }
        for (Class<?> type : List.of(Expression.class, Open.class, Sum.class, Planet.class, Planet.VENUS.getClass())) {
            System.out.println(type.isSealed() + " " + type.isRecord() + " " + type.isEnum() + " " + Arrays.toString(type.getPermittedSubclasses()));
        }
        try {
            var field = Literal.class.getDeclaredField("value");
            field.setAccessible(true);
            field.setLong(new Literal(1), 2);
        } catch (IllegalAccessException e) {
            System.out.println("the fields of a record stay final");
        }
        System.out.println(EnumSet.allOf(Planet.class) + " " + Planet.valueOf("VENUS").getDeclaringClass());

        Node ring = new Node(1L << 50);
        ring.next = new Node(2);
        ring.next.next = ring;
        Node copy = roundTrip(ring);
        System.out.println(copy.id + " " + copy.skipped + " " + copy.origin + " " + (copy.next.next == copy) + " " + Arrays.toString(copy.weights)
            + " " + (copy.planet == Planet.VENUS) + " " + Node.EVENTS + " " + ObjectStreamClass.lookup(Node.class).getSerialVersionUID());
        System.out.println(roundTrip(tree).equals(tree) + " " + roundTrip(mixed).equals(mixed));
        System.out.println(roundTrip(new TreeMap<>(Map.of("list", new ArrayList<>(List.of(1, 2.5)), "class", int[].class))));
        int offset = args.length + 3;
        System.out.println(roundTrip((IntUnaryOperator & Serializable) x -> x + offset).applyAsInt(4));
        System.out.println(roundTrip(new IOException("sent")).getStackTrace()[0]);
        try {
            roundTrip(new NotSerializable());
        } catch (NotSerializableException e) {
            System.out.println(e);
        }
        System.out.println("done");
    }
}
