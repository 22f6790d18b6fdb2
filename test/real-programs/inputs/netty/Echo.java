import io.netty.bootstrap.*;
import io.netty.channel.*;
import io.netty.channel.nio.NioEventLoopGroup;
import io.netty.channel.socket.nio.*;
import io.netty.handler.codec.LineBasedFrameDecoder;
import io.netty.handler.codec.string.*;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.BiConsumer;

/** Fifty clients count down with a server, one line at a time. */
public class Echo {
  static ChannelHandler lines(BiConsumer<Channel, Integer> action) {
    return new ChannelInitializer<Channel>() {
      @Override protected void initChannel(Channel channel) {
        channel.pipeline().addLast(new LineBasedFrameDecoder(99), new StringDecoder(), new StringEncoder(),
            new SimpleChannelInboundHandler<String>() {
              @Override protected void channelRead0(ChannelHandlerContext context, String line) {
                action.accept(channel, Integer.valueOf(line));
              }
            });
      }
    };
  }

  public static void main(String[] args) throws Exception {
    EventLoopGroup loops = new NioEventLoopGroup(4);
    Channel server = new ServerBootstrap().group(loops).channel(NioServerSocketChannel.class)
        .childHandler(lines((channel, number) -> channel.writeAndFlush(number - 1 + "\n"))).bind("127.0.0.1", 0).sync().channel();
    LongAdder total = new LongAdder();
    CountDownLatch finished = new CountDownLatch(50);
    Bootstrap clients = new Bootstrap().group(loops).channel(NioSocketChannel.class).handler(lines((channel, number) -> {
      total.add(number);
      if (number > 0) channel.writeAndFlush(number + "\n");
      else channel.close().addListener(closed -> finished.countDown());
    }));
    for (int i = 0; i < 50; i++) clients.connect(server.localAddress()).sync().channel().writeAndFlush(400 + i + "\n");
    finished.await();
    System.out.println(total);
    loops.shutdownGracefully(0, 5, java.util.concurrent.TimeUnit.SECONDS).sync();
  }
}
