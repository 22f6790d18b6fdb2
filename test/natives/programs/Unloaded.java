import java.io.File;
import java.net.URL;
import java.net.URLClassLoader;

/** Loads a library from a class loader that then goes. The library's JNI_OnUnload deletes the marker file. */
public class Unloaded {
  public static class Plugin {
    static {
      System.load(System.getProperty("library"));
    }
  }

  static void load() throws Exception {
    URL[] path = {Unloaded.class.getProtectionDomain().getCodeSource().getLocation()};
    Class.forName("Unloaded$Plugin", true, new URLClassLoader(path, null));
  }

  public static void main(String[] args) throws Exception {
    File marker = new File("marker");
    marker.createNewFile();
    load();
    for (int i = 0; i < 500 && marker.exists(); i++) {
      System.gc();
      Thread.sleep(10);
    }
    System.out.println(marker.exists() ? "still loaded" : "unloaded");
  }
}
