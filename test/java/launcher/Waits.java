/** Says that it is ready, and then waits for a signal, or with an argument, writes until its output is closed. */
public class Waits {
    public static void main(String[] args) throws Exception {
        Runtime.getRuntime().addShutdownHook(new Thread(() -> System.err.println("hook")));
        System.out.println("ready");
        if (args.length == 0) Thread.sleep(60_000);
        while (!System.out.checkError()) System.out.println("more");
        try {
            new java.io.FileOutputStream(java.io.FileDescriptor.out).write(1);
        } catch (java.io.IOException e) {
            System.err.println(e);
        }
    }
}
