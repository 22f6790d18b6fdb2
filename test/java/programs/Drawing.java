// flags: -Djava.awt.headless=true
// Java 2D on images, which runs the JDK's own C libraries. Fonts are tried only where the machine has them.
import java.awt.*;
import java.awt.color.ColorSpace;
import java.awt.geom.Ellipse2D;
import java.awt.image.*;
import java.io.*;
import java.util.Arrays;
import javax.imageio.ImageIO;

public class Drawing {
  static final int SIDE = 64;

  interface Step {
    BufferedImage run() throws IOException;
  }

  static void show(String name, Step step) throws IOException {
    try {
      System.out.println(name + " " + Arrays.hashCode(step.run().getRGB(0, 0, SIDE, SIDE, null, 0, SIDE)));
    } catch (LinkageError | InternalError | RuntimeException e) {
      System.out.println(name + " " + e.getClass());
    }
  }

  static BufferedImage stored(BufferedImage image, String format) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    ImageIO.write(image, format, bytes);
    return ImageIO.read(new ByteArrayInputStream(bytes.toByteArray()));
  }

  public static void main(String[] args) throws IOException {
    BufferedImage image = new BufferedImage(SIDE, SIDE, BufferedImage.TYPE_INT_RGB);
    Graphics2D graphics = image.createGraphics();
    graphics.setColor(Color.RED);
    graphics.fillPolygon(new int[] {1, 60, 30}, new int[] {1, 9, 50}, 3);
    graphics.setRenderingHint(RenderingHints.KEY_ANTIALIASING, RenderingHints.VALUE_ANTIALIAS_ON);
    graphics.setColor(new Color(0, 200, 90, 120));
    graphics.fill(new Ellipse2D.Double(5.5, 9, 40, 30));
    show("shapes", () -> image);
    show("JPEG", () -> stored(image, "jpeg"));
    show("blur", () -> new ConvolveOp(new Kernel(2, 2, new float[] {.25f, .25f, .25f, .25f})).filter(image, null));
    show("grey", () -> new ColorConvertOp(ColorSpace.getInstance(ColorSpace.CS_GRAY), null).filter(image, null));
    show("text", () -> {
      graphics.setFont(new Font(Font.SERIF, Font.BOLD, 14));
      graphics.drawString("Conche " + graphics.getFontMetrics().stringWidth("width"), 0, 30);
      new java.awt.font.TextLayout("office \u05d0\u05d1", graphics.getFont(), graphics.getFontRenderContext()).draw(graphics, 0, 50);
      return image;
    });
    // FreeType has loaded the system's zlib by now.
    show("PNG", () -> stored(image, "png"));
    System.out.println(Color.ORANGE.darker() + " " + new Rectangle(1, 2).union(new Rectangle(3, 1)));
    System.out.println("done");
  }
}
