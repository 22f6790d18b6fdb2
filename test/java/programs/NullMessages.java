import java.util.*;
import java.util.function.*;

public class NullMessages {
    static class Link { Link next; Link[] links; long weight; int index; Link get(String s, int[][] a, StringBuilder b, long n) { return next; } }
    static Link none;
    static int[] zeroes = new int[4];
    Link field;

    static <T> T nothing() { return null; }
    static int parameter(long skipped, String text) { return text.length(); }
    static int assigned(String text) { text = nothing(); return text.length(); }
    int own() { return field.index; }

    static void show(Runnable action) {
        Set<String> messages = new LinkedHashSet<>();
        for (int i = 0; i < 400; i++) {
            try { action.run(); messages.add("no exception"); } catch (NullPointerException e) { messages.add(e.getMessage()); }
        }
        System.out.println(messages);
    }

    public static void main(String[] args) {
        Link chain = new Link();
        Link last = chain;
        for (int i = 0; i < 6; i++) last = last.next = new Link();
        chain.links = new Link[400];
        show(() -> parameter(1, null));
        show(() -> assigned(""));
        show(() -> new NullMessages().own());
        show(() -> none.weight = 1);
        show(() -> none.get("", null, null, 2));
        show(() -> chain.next.next.next.next.next.next.next.index++);
        show(() -> chain.links[zeroes[1]].index = 1);
        show(() -> chain.links[300].links[-1] = null);
        show(() -> chain.links[chain.index + 1].hashCode());
        show(() -> chain.links[chain.links.length / 7].links[0].index = 0);
        show(() -> chain.get("", null, null, 2).links[0] = null);
        show(() -> NullMessages.<long[]>nothing()[0] = 1);
        show(() -> zeroes[0] = NullMessages.<byte[]>nothing()[0]);
        show(() -> { double[] values = null; zeroes[0] = values.length; });
        show(() -> { for (Object item : NullMessages.<List<?>>nothing()) item.notify(); });
        show(() -> { synchronized (none) { zeroes[0] = 0; } });
        show(() -> { throw null; });
        show(() -> (args.length == 0 ? none : chain).index = 1);
        show(() -> { Integer boxed = null; zeroes[0] = boxed; });
        show(() -> { try { throw new Error(); } catch (Error e) { e.getCause().getClass(); } });
        show(() -> { switch (NullMessages.<String>nothing()) { case "a": zeroes[0] = 0; } });
        show(() -> { throw new NullPointerException(); });
        show(() -> Objects.requireNonNull(none));
        show(() -> ((ToIntFunction<String>) String::length).applyAsInt(null));
        show(() -> System.arraycopy(null, 0, zeroes, 0, 1));
        show(() -> NullMessages.<int[]>nothing().clone());
        show(() -> "a".concat(null));
        show(() -> new ArrayList<>(NullMessages.<List<?>>nothing()));
        System.out.println("done");
    }
}
