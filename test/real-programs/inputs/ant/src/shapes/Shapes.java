package shapes;

import java.util.stream.Stream;

public class Shapes {
  sealed interface Shape permits Circle, Square { double area(); }
  record Circle(double radius) implements Shape { public double area() { return Math.PI * radius * radius; } }
  record Square(double side) implements Shape { public double area() { return side * side; } }

  public static void main(String[] args) {
    System.out.println(Stream.of(new Circle(1), new Square(2)).mapToDouble(Shape::area).sum());
  }
}
