import java.io.File;
import java.net.*;
import org.apache.catalina.startup.Tomcat;
import org.apache.tomcat.util.scan.StandardJarScanner;

/** Tomcat on loopback with its asynchronous connector. It compiles a page, which keeps a session. */
public class Serve {
  public static void main(String[] args) throws Exception {
    Tomcat tomcat = new Tomcat();
    tomcat.setBaseDir("tomcat");
    var connector = new org.apache.catalina.connector.Connector("org.apache.coyote.http11.Http11Nio2Protocol");
    connector.setProperty("address", "127.0.0.1");
    connector.setPort(0);
    tomcat.setConnector(connector);
    ((StandardJarScanner) tomcat.addWebapp("", new File("site").getAbsolutePath()).getJarScanner()).setScanClassPath(false);
    tomcat.start();
    CookieHandler.setDefault(new CookieManager());
    for (String path : new String[] {"visits.jsp?name=Ada", "visits.jsp?name=Alan", "absent"}) {
      URL url = URI.create("http://localhost:" + connector.getLocalPort() + "/" + path).toURL();
      var connection = (HttpURLConnection) url.openConnection(Proxy.NO_PROXY);
      System.out.println(connection.getResponseCode() + " " + connection.getContentType());
      if (connection.getResponseCode() != 404) System.out.write(connection.getInputStream().readAllBytes());
    }
    tomcat.stop();
    tomcat.destroy();
  }
}
