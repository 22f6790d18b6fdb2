package shapes;

public enum Polygon {
  TRIANGLE, SQUARE, PENTAGON;

  public int angleSum() { return 180 * (ordinal() + 1); }
}
