package greeting;

public class Main {
    public static void main(String[] args) {
        System.out.println(Main.class.getModule());
        System.out.println(new Throwable().getStackTrace()[0]);
    }
}
