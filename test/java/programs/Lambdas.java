import java.util.*;
import java.util.function.*;
import java.util.stream.*;

/** Lambdas and method references of every shape, and the streams and collections that are built on them. */
public class Lambdas {
    interface Marker {}
    interface Generic<T> { T get(T value); }
    interface Specific { String get(String value); }
    interface Bridged extends Generic<String>, Specific {}

    static class Parent {
        protected String name() { return "Parent"; }
    }

    static class Child extends Parent {
        private int state = 5;
        @Override protected String name() { return "Child"; }
        String names() {
            Supplier<String> own = this::name, inherited = super::name;
            IntSupplier counter = () -> ++state;
            return own.get() + inherited.get() + counter.getAsInt() + counter.getAsInt();
        }
    }

    static Runnable stateless() { return () -> {}; }

    static DoubleSupplier capture(byte a, long b, float c, String d, double e, char f, int[] g, boolean h) {
        return () -> a + 2 * b + 3 * c + d.length() + 5 * e + f + g[0]++ + (h ? 7 : 0);
    }

    @SuppressWarnings({"unchecked", "rawtypes"})
    static void shapes() {
        System.out.println(new Child().names() + " " + (stateless() == stateless()) + " " + stateless().getClass().isHidden());
        Function<Integer, Long> widening = Long::valueOf;
        IntFunction<int[][]> arrays = int[][]::new;
        Function<String, StringBuilder> constructor = StringBuilder::new;
        ToIntFunction<CharSequence> unbound = CharSequence::length;
        BiFunction<String, String, List<String>> varargs = Arrays::asList;
        System.out.println(widening.apply(-1) + " " + arrays.apply(2).length + " " + unbound.applyAsInt(constructor.apply("abc")) + varargs.apply("a", "b"));
        Bridged bridged = (Bridged & Marker) value -> value + "!";
        System.out.println(((Generic<String>) bridged).get("a") + ((Specific) bridged).get("b") + (bridged instanceof Marker));
        for (Object argument : new Object[] {"text", null}) {
            try {
                ((Function) widening).apply(argument);
            } catch (ClassCastException | NullPointerException e) {
                System.out.println(e.getClass());
            }
        }
    }

    static void hot() {
        IntUnaryOperator[] steps = {x -> x + 1, x -> x * 3, Math::abs, Integer::reverse};
        int[] calls = {0};
        double sum = 0;
        int value = 1;
        for (int i = 0; i < 30_000; i++) {
            sum += capture((byte) i, i, 0.5f, "text", -i, 'c', calls, i % 3 == 0).getAsDouble();
            value = steps[i < 25_000 ? 0 : i % 4].andThen(steps[1]).applyAsInt(value);
        }
        System.out.println(sum + " " + value + " " + calls[0]);
    }

    static void streams() {
        List<String> words = new Random(1).ints(3000, 0, 50_000).mapToObj(n -> Integer.toString(n, 36)).toList();
        System.out.println(words.stream().collect(Collectors.groupingBy(String::length, Collectors.counting())));
        System.out.println(words.stream().distinct().sorted(Comparator.comparing(String::length).thenComparing(Comparator.reverseOrder()))
            .skip(5).limit(6).collect(Collectors.joining(",")));
        System.out.println(words.stream().flatMapToInt(String::chars).filter(Character::isDigit).asLongStream().sum());
        Map<String, Integer> counts = new HashMap<>();
        words.forEach(word -> counts.merge(word.substring(word.length() - 1), 1, Integer::sum));
        System.out.println(counts);
        PriorityQueue<String> queue = new PriorityQueue<>(words);
        System.out.println(Stream.generate(queue::poll).takeWhile(Objects::nonNull).reduce((a, b) -> b).orElseThrow());
    }

    public static void main(String[] args) {
        shapes();
        hot();
        streams();
        System.out.println("done");
    }
}
