import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Draws the Mandelbrot set. Its inner loop starts in the interpreter and ends as optimized machine code. */
public class Mandelbrot {
    static final int COLUMNS = 78;
    static final int ROWS = 25;
    static final int LIMIT = 100_000;
    static final String SHADES = " .:-=+*%";

    record Complex(double re, double im) {
        int stepsToEscape() {
            double x = 0;
            double y = 0;
            int steps = 0;
            while (steps < LIMIT && x * x + y * y <= 4) {
                double nextX = x * x - y * y + re;
                y = 2 * x * y + im;
                x = nextX;
                steps++;
            }
            return steps;
        }
    }

    static String shade(Complex point) {
        int steps = point.stepsToEscape();
        return steps == LIMIT ? "@" : String.valueOf(SHADES.charAt(Math.min(steps / 3, SHADES.length() - 1)));
    }

    static String row(int row) {
        return IntStream.range(0, COLUMNS)
                .mapToObj(column -> new Complex(-2.1 + 2.8 * column / COLUMNS, 1.2 - 2.4 * row / (ROWS - 1)))
                .map(Mandelbrot::shade)
                .collect(Collectors.joining());
    }

    public static void main(String[] args) {
        long start = System.nanoTime();
        IntStream.range(0, ROWS).mapToObj(Mandelbrot::row).forEach(System.out::println);
        System.out.printf("Drawn in %d ms by %s, on the Java %d class library.%n",
                (System.nanoTime() - start) / 1_000_000, System.getProperty("java.vm.name"), Runtime.version().feature());
    }
}
