import java.io.*;
import java.net.URI;
import java.net.http.*;
import java.security.KeyStore;
import java.util.stream.IntStream;
import javax.net.ssl.*;
import javax.servlet.http.*;
import org.eclipse.jetty.server.*;
import org.eclipse.jetty.servlet.*;
import org.eclipse.jetty.util.ssl.SslContextFactory;

/** Jetty on loopback, with and without TLS, and the JDK's HTTP client. */
public class Serve {
  public static class Sum extends HttpServlet {
    @Override protected void doPost(HttpServletRequest request, HttpServletResponse response) throws IOException {
      long sum = request.getReader().lines().mapToLong(Long::parseLong).sum();
      response.getWriter().print(sum + " " + request.getAttribute("javax.servlet.request.cipher_suite"));
    }
  }

  public static void main(String[] args) throws Exception {
    KeyStore keys = KeyStore.getInstance(new File("keys"), "secret".toCharArray());
    var tls = new SslContextFactory.Server();
    tls.setKeyStore(keys);
    tls.setKeyStorePassword("secret");
    Server server = new Server();
    ServerConnector plain = new ServerConnector(server), secure = new ServerConnector(server, tls);
    for (var connector : new ServerConnector[] {plain, secure}) {
      connector.setHost("127.0.0.1");
      server.addConnector(connector);
    }
    var context = new ServletContextHandler();
    context.setResourceBase(".");
    context.addServlet(Sum.class, "/sum");
    context.addServlet(DefaultServlet.class, "/");
    server.setHandler(context);
    server.start();

    var trust = TrustManagerFactory.getInstance("PKIX");
    trust.init(keys);
    SSLContext clientTls = SSLContext.getInstance("TLS");
    clientTls.init(null, trust.getTrustManagers(), null);
    HttpClient client = HttpClient.newBuilder().sslContext(clientTls).proxy(HttpClient.Builder.NO_PROXY).build();
    for (String base : new String[] {"http://localhost:" + plain.getLocalPort(), "https://localhost:" + secure.getLocalPort()}) {
      var replies = IntStream.rangeClosed(1, 20).mapToObj(i -> client.sendAsync(
          HttpRequest.newBuilder(URI.create(base + "/sum")).POST(HttpRequest.BodyPublishers.ofString((i + "\n").repeat(500 * i))).build(),
          HttpResponse.BodyHandlers.ofString())).toList();
      for (var reply : replies) System.out.println(reply.get().body());
      for (String path : new String[] {"/Serve.java", "/absent"}) {
        var reply = client.send(HttpRequest.newBuilder(URI.create(base + path)).build(), HttpResponse.BodyHandlers.ofString());
        System.out.println(reply.statusCode() + " " + reply.body().lines().findFirst().get());
      }
    }
    server.stop();
  }
}
