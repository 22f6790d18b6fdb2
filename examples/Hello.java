/** The smallest program: bin/conche examples/Hello.java */
public class Hello {
    public static void main(String[] args) {
        System.out.println("Hello, world");
    }
}
