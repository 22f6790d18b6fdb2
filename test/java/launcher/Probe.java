/** Does what its first argument says, so that a test can see what the launcher gave it. */
public class Probe {
    static int depth(int n) {
        return n == 0 ? 0 : depth(n - 1) + 1;
    }

    public static void main(String[] args) throws Exception {
        switch (args[0]) {
            case "echo" -> System.out.println(java.util.List.of(args));
            case "properties" -> {
                for (int i = 1; i < args.length; i++) System.out.println(System.getProperty(args[i]));
            }
            case "surroundings" -> {
                System.out.println(new java.io.File("a").getAbsolutePath() + " " + java.nio.file.Path.of("b").toAbsolutePath());
                System.out.println(java.util.Locale.getDefault() + " " + java.nio.charset.Charset.defaultCharset() + " \u00e9");
                System.out.println(java.util.TimeZone.getDefault().getID() + " " + System.getenv("PROBE"));
                System.out.println(System.getProperty("mine") + " " + System.getProperty("java.io.tmpdir"));
                System.out.println(java.util.Arrays.asList(args) + " " + System.getProperty("java.class.path"));
            }
            case "chance" -> {
                System.out.println(new java.util.Random().nextLong() + " " + Math.random() + " " + System.nanoTime());
                System.out.println(java.util.concurrent.ThreadLocalRandom.current().nextLong());
                System.out.println(System.currentTimeMillis());
            }
            case "hot" -> System.out.println(java.util.stream.IntStream.range(0, 3000).map(Probe::depth).sum());
            case "environment" -> System.out.println(System.getenv("PROBE"));
            case "assert" -> {
                assert args.length == 0 : "assertions are on";
            }
            case "recurse" -> {
                try {
                    System.out.println(depth(100_000));
                } catch (StackOverflowError e) {
                    System.out.println(e);
                }
            }
            case "copy" -> System.in.transferTo(System.out);
            case "flood" -> {
                System.out.println("a line of output\n".repeat(50_000));
                System.exit(3);
            }
            case "throw" -> {
                Runtime.getRuntime().addShutdownHook(new Thread(() -> System.err.println("hook")));
                throw new IllegalStateException("uncaught", new Error("cause"));
            }
            case "throw-in-thread" -> new Thread(() -> { throw new Error("uncaught"); }).start();
            case "intern" -> System.out.println("a".repeat(1 << 29).intern().length());
            case "child" -> new ProcessBuilder("sh", "-c", args[1]).inheritIO().start().waitFor();
            case "again" -> {
                String command = ProcessHandle.current().info().command().get();
                new ProcessBuilder(command, "-cp", "classes", "Probe", "echo").inheritIO().start().waitFor();
            }
            case "halt" -> {
                Runtime.getRuntime().addShutdownHook(new Thread(() -> System.err.println("hook")));
                Runtime.getRuntime().halt(7);
            }
            default -> System.exit(Integer.parseInt(args[0]));
        }
    }
}
