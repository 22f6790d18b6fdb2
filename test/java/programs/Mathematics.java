import java.math.*;
import java.util.Random;

/** StrictMath to the bit, Math within its stated error, exact arithmetic and big numbers. */
public class Mathematics {
    static final double[] EDGES = {0.0, -0.0, 1, -1, 0.5, 2, -3, 10, 1e-310, 709.9, -745.2, Math.PI, 1e22, 1e300, Double.NaN,
        Double.POSITIVE_INFINITY, Double.NEGATIVE_INFINITY};
    static final String[] FUNCTIONS = {"sin", "cos", "tan", "asin", "acos", "atan", "exp", "log", "log10", "sqrt", "cbrt", "sinh", "cosh",
        "tanh", "expm1", "log1p", "pow", "atan2", "hypot", "IEEEremainder"};

    static double apply(int function, boolean strict, double x, double y) {
        return switch (function) {
            case 0 -> strict ? StrictMath.sin(x) : Math.sin(x);
            case 1 -> strict ? StrictMath.cos(x) : Math.cos(x);
            case 2 -> strict ? StrictMath.tan(x) : Math.tan(x);
            case 3 -> strict ? StrictMath.asin(x) : Math.asin(x);
            case 4 -> strict ? StrictMath.acos(x) : Math.acos(x);
            case 5 -> strict ? StrictMath.atan(x) : Math.atan(x);
            case 6 -> strict ? StrictMath.exp(x) : Math.exp(x);
            case 7 -> strict ? StrictMath.log(x) : Math.log(x);
            case 8 -> strict ? StrictMath.log10(x) : Math.log10(x);
            case 9 -> strict ? StrictMath.sqrt(x) : Math.sqrt(x);
            case 10 -> strict ? StrictMath.cbrt(x) : Math.cbrt(x);
            case 11 -> strict ? StrictMath.sinh(x) : Math.sinh(x);
            case 12 -> strict ? StrictMath.cosh(x) : Math.cosh(x);
            case 13 -> strict ? StrictMath.tanh(x) : Math.tanh(x);
            case 14 -> strict ? StrictMath.expm1(x) : Math.expm1(x);
            case 15 -> strict ? StrictMath.log1p(x) : Math.log1p(x);
            case 16 -> strict ? StrictMath.pow(x, y) : Math.pow(x, y);
            case 17 -> strict ? StrictMath.atan2(x, y) : Math.atan2(x, y);
            case 18 -> strict ? StrictMath.hypot(x, y) : Math.hypot(x, y);
            default -> strict ? StrictMath.IEEEremainder(x, y) : Math.IEEEremainder(x, y);
        };
    }

    static void functions() {
        for (int function = 0; function < FUNCTIONS.length; function++) {
            Random random = new Random(function);
            long hash = 0;
            int far = 0;
            for (int i = 0; i < 1500; i++) {
                boolean edge = i < EDGES.length * EDGES.length;
                double x = edge ? EDGES[i % EDGES.length] : Math.scalb(random.nextDouble() - 0.3, random.nextInt(12) - 4);
                double y = edge ? EDGES[i / EDGES.length] : random.nextDouble() * 8 - 4;
                double strict = apply(function, true, x, y), loose = apply(function, false, x, y);
                hash = Long.rotateLeft(hash, 7) * 31 + Double.doubleToLongBits(strict);
                long ulps = Double.doubleToLongBits(strict) - Double.doubleToLongBits(loose);
                if (ulps < -5 || ulps > 5) far++;
            }
            System.out.println(FUNCTIONS[function] + " " + apply(function, true, 0.7, 1.3) + " " + hash + ", Math is far off " + far + " times");
        }
        System.out.println(Math.fma(0.1, 10, -1) + " " + Math.fma(0.1f, 10f, -1f) + " " + Math.pow(3, 20) + " " + Math.log10(1e15) + " " + Math.ulp(1f));
    }

    static void exact() {
        long hash = 0;
        for (int i = 0; i < 30_000; i++) {
            int small = i < 29_800 ? i : Integer.MAX_VALUE - i % 3;
            try {
                hash += Math.addExact(small, 1) + Math.subtractExact(-small, 2) + Math.toIntExact(small + 1L);
                hash += Math.multiplyExact((long) small << 20, i % 2 == 0 ? 3L : i);
                hash += Math.multiplyExact(small, 2);
            } catch (ArithmeticException e) {
                hash = hash * 31 + e.getMessage().hashCode();
            }
        }
        System.out.println("exact " + hash);
    }

    static void bigNumbers() {
        Random random = new Random(5);
        for (int bits : new int[] {31, 64, 95, 700, 3000, 9000}) {
            BigInteger a = new BigInteger(bits, random).negate(), b = new BigInteger(bits / 2 + 1, random).setBit(0);
            BigInteger product = a.multiply(a.add(b));
            System.out.println(bits + " " + product.hashCode() + " " + product.divide(b).hashCode() + " " + a.pow(2).shiftRight(13).hashCode() + " "
                + a.gcd(b) + " " + a.modPow(BigInteger.valueOf(65537), b).hashCode() + " " + new BigInteger(a.toString()).equals(a));
        }
        System.out.println(BigInteger.TWO.pow(127).subtract(BigInteger.ONE).isProbablePrime(20));
        System.out.println(new BigDecimal(2).sqrt(new MathContext(50)) + " " + new BigDecimal(0.1) + " "
            + new BigDecimal("-2.5").setScale(0, RoundingMode.HALF_EVEN) + " " + new Random(1).nextGaussian());
    }

    public static void main(String[] args) {
        functions();
        exact();
        bigNumbers();
        System.out.println("done");
    }
}
