import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.*;
import java.net.*;
import java.nio.ByteBuffer;
import java.nio.channels.*;
import java.nio.file.*;
import java.util.*;
import java.util.concurrent.*;
import java.util.zip.CRC32;
import jdk.net.ExtendedSocketOptions;

/** Sockets of every kind, on loopback and only against servers of its own. */
public class Sockets {
  static final InetAddress LOOPBACK = InetAddress.getLoopbackAddress();
  static final InetSocketAddress ANY_PORT = new InetSocketAddress(LOOPBACK, 0);

  static void show(String name, Callable<?> action) {
    try {
      System.out.println(name + ": " + action.call());
    } catch (Exception e) {
      Throwable cause = e instanceof ExecutionException ? e.getCause() : e;
      System.out.println(name + ": " + cause);
    }
  }

  static <T> FutureTask<T> start(Callable<T> action) {
    FutureTask<T> task = new FutureTask<>(action);
    new Thread(task).start();
    return task;
  }

  /** Starts a call that blocks, and then does something to it. */
  static Object disturb(Callable<?> blocking, java.util.function.Function<Thread, Closeable> how) throws Exception {
    FutureTask<?> task = new FutureTask<>(blocking);
    Thread thread = new Thread(task);
    thread.start();
    while (Arrays.stream(thread.getStackTrace()).limit(1).noneMatch(frame -> frame.isNativeMethod()
        && frame.getMethodName().matches("accept|read0|receive0|poll"))) Thread.sleep(2);
    how.apply(thread).close();
    return task.get();
  }

  static ByteBuffer text(String text) { return ByteBuffer.wrap(text.getBytes(UTF_8)); }

  static String textOf(ByteBuffer buffer) { return UTF_8.decode(buffer.flip()).toString(); }

  static void streams() throws Exception {
    try (ServerSocket server = new ServerSocket(0, 5, LOOPBACK)) {
      int port = server.getLocalPort();
      show("bind twice", () -> new ServerSocket(port, 5, LOOPBACK));
      show("eight megabytes, more than the buffers hold", () -> {
        var sum = start(() -> {
          try (Socket peer = server.accept()) {
            CRC32 crc = new CRC32();
            crc.update(peer.getInputStream().readAllBytes());
            peer.getOutputStream().write((peer.getInetAddress() + " " + crc.getValue()).getBytes());
          }
          return null;
        });
        try (Socket socket = new Socket(LOOPBACK, port)) {
          byte[] data = new byte[8 << 20];
          for (int i = 0; i < data.length; i += 101) data[i] = (byte) i;
          socket.getOutputStream().write(data);
          socket.shutdownOutput();
          sum.get();
          return new String(socket.getInputStream().readAllBytes());
        }
      });
      try (Socket socket = new Socket(LOOPBACK, port); Socket peer = server.accept()) {
        show("ports", () -> peer.getPort() == socket.getLocalPort() && socket.getPort() == port);
        show("options", () -> {
          socket.setTcpNoDelay(true);
          socket.setKeepAlive(true);
          socket.setSendBufferSize(32768);
          socket.setSoLinger(true, 3);
          socket.setOption(ExtendedSocketOptions.TCP_KEEPIDLE, 77).setOption(ExtendedSocketOptions.TCP_QUICKACK, true);
          return List.of(socket.getTcpNoDelay(), socket.getKeepAlive(), socket.getSendBufferSize(), socket.getSoLinger(),
              peer.getSoLinger(), socket.getOption(ExtendedSocketOptions.TCP_KEEPIDLE),
              socket.getOption(ExtendedSocketOptions.TCP_QUICKACK));
        });
        show("urgent", () -> {
          peer.setOOBInline(true);
          socket.sendUrgentData(65);
          return peer.getInputStream().read() + " " + peer.getInputStream().available();
        });
        socket.setSoTimeout(20);
        show("read timeout", () -> socket.getInputStream().read());
        peer.setSoLinger(true, 0);
        peer.close();
        socket.setSoTimeout(0);
        show("reset", () -> socket.getInputStream().read());
        show("broken", () -> { socket.getOutputStream().write(1); return null; });
      }
      try (Socket socket = new Socket(LOOPBACK, port); Socket peer = server.accept()) {
        show("closed while reading", () -> disturb(() -> socket.getInputStream().read(), thread -> socket));
      }
      show("closed while accepting", () -> disturb(server::accept, thread -> server));
    }
    try (ServerSocket server = new ServerSocket(0, 5, LOOPBACK); Socket deaf = new Socket()) {
      server.setSoTimeout(10);
      show("accept timeout", server::accept);
      // A port that is ours, and on which nothing listens.
      deaf.bind(ANY_PORT);
      show("refused", () -> new Socket(LOOPBACK, deaf.getLocalPort()));
      show("refused channel", () -> SocketChannel.open(deaf.getLocalSocketAddress()));
    }
  }

  static void selectors() throws Exception {
    try (Selector selector = Selector.open(); var server = ServerSocketChannel.open().bind(ANY_PORT);
        var client = SocketChannel.open()) {
      show("nothing", () -> selector.selectNow() + " " + selector.select(10));
      show("woken", () -> { start(selector::wakeup); return selector.select(); });
      server.configureBlocking(false).register(selector, SelectionKey.OP_ACCEPT);
      show("no client", server::accept);
      client.configureBlocking(false);
      client.connect(server.getLocalAddress());
      show("acceptable", () -> selector.select() + " " + selector.selectedKeys().iterator().next().isAcceptable());
      try (SocketChannel peer = server.accept()) {
        while (!client.finishConnect()) Thread.yield();
        show("empty", () -> client.read(ByteBuffer.allocate(9)));
        show("gathered", () -> peer.write(new ByteBuffer[] {text("abc"), text(""), text("defg")}));
        client.register(selector, SelectionKey.OP_READ);
        selector.selectedKeys().clear();
        ByteBuffer[] parts = {ByteBuffer.allocate(2), ByteBuffer.allocateDirect(9)};
        show("scattered", () -> selector.select() + " " + client.read(parts) + textOf(parts[0]) + "|" + textOf(parts[1]));
        show("a file", () -> {
          try (var file = FileChannel.open(Files.writeString(Path.of("sent"), "from a file"))) {
            file.transferTo(5, 100, client);
          }
          ByteBuffer buffer = ByteBuffer.allocate(99);
          peer.read(buffer);
          return textOf(buffer);
        });
        show("interrupted", () -> disturb(() -> peer.read(ByteBuffer.allocate(1)), thread -> thread::interrupt));
      }
      Pipe pipe = Pipe.open();
      pipe.source().configureBlocking(false).register(selector, SelectionKey.OP_READ, "pipe");
      client.close();
      selector.selectedKeys().clear();
      start(() -> pipe.sink().write(text("x")));
      show("pipe", () -> selector.select() + " " + selector.selectedKeys().iterator().next().attachment());
    }
  }

  /** A thread for each of many connections, of which some are answered, some time out and some are closed. */
  static String crowd(ExecutorService threads) throws Exception {
    try (ServerSocket server = new ServerSocket(0, 5, LOOPBACK)) {
      List<Socket> clients = new ArrayList<>(), peers = new ArrayList<>();
      List<Future<String>> outcomes = new ArrayList<>();
      for (int i = 0; i < 60; i++) {
        clients.add(new Socket(LOOPBACK, server.getLocalPort()));
        Socket peer = server.accept();
        peers.add(peer);
        if (i % 3 == 1) peer.setSoTimeout(50);
        outcomes.add(threads.submit(() -> {
          try {
            return "read " + peer.getInputStream().read();
          } catch (IOException e) {
            return e.getClass().getSimpleName();
          }
        }));
      }
      Map<String, Integer> counts = new TreeMap<>();
      for (int i = 59; i >= 0; i--) {
        if (i % 3 == 0) clients.get(i).getOutputStream().write(7);
        if (i % 3 == 2) peers.get(i).close();
        counts.merge(outcomes.get(i).get(), 1, Integer::sum);
      }
      threads.shutdown();
      return counts.toString();
    }
  }

  static void asynchronous() throws Exception {
    try (var server = AsynchronousServerSocketChannel.open().bind(ANY_PORT); var client = AsynchronousSocketChannel.open()) {
      var accepted = server.accept();
      client.connect(server.getLocalAddress()).get();
      ByteBuffer buffer = ByteBuffer.allocate(99);
      var read = accepted.get().read(buffer);
      client.write(text("later")).get();
      show("asynchronous", () -> read.get() + " " + textOf(buffer));
    }
  }

  static void datagrams() throws Exception {
    try (var first = new DatagramSocket(ANY_PORT); var second = DatagramChannel.open().bind(ANY_PORT)) {
      first.send(new DatagramPacket("ping".getBytes(), 4, second.getLocalAddress()));
      ByteBuffer buffer = ByteBuffer.allocate(3);
      show("truncated", () -> second.receive(buffer).equals(first.getLocalSocketAddress()) + " " + textOf(buffer));
      second.connect(first.getLocalSocketAddress()).write(new ByteBuffer[] {text("po"), text("ng")});
      DatagramPacket packet = new DatagramPacket(new byte[9], 9);
      first.receive(packet);
      show("connected", () -> new String(packet.getData(), 0, packet.getLength()));
      show("disconnected", () -> second.disconnect().isConnected());
      first.setSoTimeout(10);
      show("receive timeout", () -> { first.receive(packet); return null; });
      show("closed while receiving", () -> disturb(() -> second.receive(buffer.clear()), thread -> second));
    }
    NetworkInterface local = NetworkInterface.getByInetAddress(LOOPBACK);
    show("interface", () -> List.of(local.getName(), local.isLoopback(), local.isUp(), local.getMTU()));
    try (var channel = DatagramChannel.open(StandardProtocolFamily.INET).bind(ANY_PORT)) {
      channel.setOption(StandardSocketOptions.IP_MULTICAST_IF, local).setOption(StandardSocketOptions.IP_MULTICAST_TTL, 0);
      show("multicast", () -> channel.getOption(StandardSocketOptions.IP_MULTICAST_IF).getName() + " "
          + channel.getOption(StandardSocketOptions.IP_MULTICAST_TTL));
    }
  }

  static void unixDomain() throws Exception {
    var address = UnixDomainSocketAddress.of("socket");
    show("no such file", () -> SocketChannel.open(address));
    show("too long", () -> SocketChannel.open(UnixDomainSocketAddress.of("x".repeat(200))));
    try (var server = ServerSocketChannel.open(StandardProtocolFamily.UNIX).bind(address)) {
      var accepted = start(server::accept);
      SocketChannel.open(address).write(text("local"));
      ByteBuffer buffer = ByteBuffer.allocate(9);
      accepted.get().read(buffer);
      show("unix", () -> List.of(textOf(buffer), server.getLocalAddress(), accepted.get().getRemoteAddress(),
          accepted.get().getOption(ExtendedSocketOptions.SO_PEERCRED).user()));
    }
  }

  public static void main(String[] args) throws Exception {
    show("localhost", () -> Arrays.toString(InetAddress.getAllByName("localhost")));
    show("its name", () -> InetAddress.getByName("127.0.0.1").getHostName());
    show("inherited", System::inheritedChannel);
    streams();
    selectors();
    show("crowd", () -> crowd(Executors.newCachedThreadPool()));
    if (Runtime.version().feature() >= 21) {
      var virtual = (ExecutorService) Executors.class.getMethod("newVirtualThreadPerTaskExecutor").invoke(null);
      show("virtual crowd", () -> crowd(virtual));
    }
    asynchronous();
    datagrams();
    unixDomain();
    System.out.println("done");
  }
}
