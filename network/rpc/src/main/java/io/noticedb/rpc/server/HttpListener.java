package io.noticedb.rpc.server;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.grpc.netty.shaded.io.netty.bootstrap.ServerBootstrap;
import io.grpc.netty.shaded.io.netty.buffer.Unpooled;
import io.grpc.netty.shaded.io.netty.channel.Channel;
import io.grpc.netty.shaded.io.netty.channel.ChannelFactory;
import io.grpc.netty.shaded.io.netty.channel.ChannelFuture;
import io.grpc.netty.shaded.io.netty.channel.ChannelFutureListener;
import io.grpc.netty.shaded.io.netty.channel.ChannelHandlerContext;
import io.grpc.netty.shaded.io.netty.channel.ChannelInitializer;
import io.grpc.netty.shaded.io.netty.channel.ChannelOption;
import io.grpc.netty.shaded.io.netty.channel.ServerChannel;
import io.grpc.netty.shaded.io.netty.channel.SimpleChannelInboundHandler;
import io.grpc.netty.shaded.io.netty.handler.codec.http.DefaultFullHttpResponse;
import io.grpc.netty.shaded.io.netty.handler.codec.http.FullHttpResponse;
import io.grpc.netty.shaded.io.netty.handler.codec.http.HttpObject;
import io.grpc.netty.shaded.io.netty.handler.codec.http.HttpRequest;
import io.grpc.netty.shaded.io.netty.handler.codec.http.HttpResponseStatus;
import io.grpc.netty.shaded.io.netty.handler.codec.http.HttpServerCodec;
import io.grpc.netty.shaded.io.netty.handler.codec.http.HttpVersion;
import io.grpc.netty.shaded.io.netty.handler.ssl.SslHandler;
import io.noticedb.proto.security.Identity;
import io.noticedb.proto.security.Security;
import io.noticedb.proto.security.Trust;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.EventLoops;
import io.noticedb.rpc.server.ConnectionLimit.Ends;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.URISyntaxException;
import java.security.GeneralSecurityException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.function.Function;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLPeerUnverifiedException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * An HTTP server for short answers, one to a connection.
 *
 * <p>The JDK's own will not do for probes. With TLS it looks up the name of each caller, and at its
 * limit it turns newcomers away in favour of connections that say nothing.
 */
public final class HttpListener implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(HttpListener.class);
  private static final int MOST_CONNECTIONS = 256;
  private static final long LONGEST_CONNECTION_SECONDS = 20;

  /**
   * A request without its body.
   *
   * @param headers the values of the header of a name
   * @param certified whether the caller showed a certificate that the server trusts
   */
  public record Request(
      String method, URI uri, Function<String, List<String>> headers, boolean certified) {}

  /** The body is left out of the answer to a HEAD. */
  @SuppressWarnings("ArrayRecordComponent") // Carried, never compared.
  public record Response(int status, Map<String, String> headers, byte[] body) {
    public static Response of(int status, String type, byte[] body) {
      return new Response(status, Map.of("Content-Type", type + "; charset=utf-8"), body);
    }

    public static Response line(int status, String line) {
      return of(status, "text/plain", (line + "\n").getBytes(UTF_8));
    }

    public Response with(String header, String value) {
      Map<String, String> more = new HashMap<>(headers);
      more.put(header, value);
      return new Response(status, more, body);
    }
  }

  /** One for each connection at most, so that a slow answer does not keep a probe waiting. */
  private final ExecutorService threads = Executors.newCachedThreadPool(Workers.daemons("http"));

  private final ConnectionLimit limit =
      new ConnectionLimit(Math.min(MOST_CONNECTIONS, Descriptors.forOtherPort()), 0);
  private final Function<Request, Response> handler;
  private final Channel port;
  private final Address address;

  /**
   * Starts to listen. With TLS, it asks for a certificate but lets a caller in without one.
   *
   * @param handler may block
   * @throws java.io.UncheckedIOException if the address cannot be bound
   */
  public HttpListener(Endpoint endpoint, Function<Request, Response> handler) {
    this.handler = handler;
    Security security = endpoint.security();
    SSLContext tls = contextFor(security);
    ChannelFactory<ServerChannel> channels = () -> LimitedAcceptor.newChannel(limit);
    ServerBootstrap server =
        EventLoops.useFor(new ServerBootstrap())
            .channelFactory(channels)
            .childHandler(
                new ChannelInitializer<>() {
                  @Override
                  protected void initChannel(Channel socket) {
                    if (tls != null) {
                      socket.pipeline().addLast(serverSide(tls, security.clientTrust() != null));
                    }
                    socket.pipeline().addLast(new HttpServerCodec(), new Exchange());
                    closeInTime(socket);
                  }
                });
    try {
      ChannelFuture bound = server.bind(endpoint.address().resolve()).awaitUninterruptibly();
      if (!bound.isSuccess()) {
        throw new IOException(bound.cause());
      }
      port = bound.channel();
    } catch (IOException e) {
      throw endpoint.address().cannotListen(e);
    }
    address = endpoint.address().withPort(((InetSocketAddress) port.localAddress()).getPort());
  }

  /** The address that was asked for, with the port that was bound. */
  public Address address() {
    return address;
  }

  private static @Nullable SSLContext contextFor(Security security) {
    Identity identity = security.identity();
    Trust trust = security.clientTrust();
    if (identity == null) {
      return null;
    }
    try {
      SSLContext context = SSLContext.getInstance("TLS");
      context.init(identity.managers(), trust == null ? null : trust.managers(), null);
      return context;
    } catch (GeneralSecurityException e) {
      throw new AssertionError("every JDK has TLS", e);
    }
  }

  private static SslHandler serverSide(SSLContext tls, boolean asksForCertificate) {
    SSLEngine engine = tls.createSSLEngine();
    engine.setUseClientMode(false);
    engine.setWantClientAuth(asksForCertificate);
    return new SslHandler(engine);
  }

  @SuppressWarnings("FutureReturnValueIgnored") // A close has no result.
  private static void closeInTime(Channel socket) {
    Future<?> deadline =
        socket.eventLoop().schedule(() -> socket.close(), LONGEST_CONNECTION_SECONDS, SECONDS);
    socket.closeFuture().addListener(closed -> deadline.cancel(false));
  }

  @Override
  @SuppressWarnings("FutureReturnValueIgnored") // It is awaited.
  public void close() {
    port.close().awaitUninterruptibly();
    threads.shutdownNow();
  }

  /** Answers a connection's first request, and drops all that follows it. */
  @SuppressWarnings("FutureReturnValueIgnored") // Whatever becomes of a write, the socket closes.
  private final class Exchange extends SimpleChannelInboundHandler<HttpObject> {
    private boolean asked;

    @Override
    protected void channelRead0(ChannelHandlerContext context, HttpObject message) {
      if (!asked && message instanceof HttpRequest request) {
        asked = true;
        Channel socket = context.channel();
        // A caller such as socat shuts its side now, and still waits for the answer.
        socket.config().setOption(ChannelOption.ALLOW_HALF_CLOSURE, true);
        limit.keep(new Ends(socket.remoteAddress(), socket.localAddress()));
        boolean certified = isCertified(socket.pipeline().get(SslHandler.class));
        threads.execute(() -> send(socket, answer(request, certified)));
      }
    }

    /** A failed handshake or a reset is the caller's affair. */
    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable failure) {
      LOG.debug("An HTTP connection failed", failure);
      context.close();
    }

    private static boolean isCertified(@Nullable SslHandler tls) {
      try {
        return tls != null && tls.engine().getSession().getPeerCertificates().length > 0;
      } catch (SSLPeerUnverifiedException none) {
        return false;
      }
    }

    private Response answer(HttpRequest request, boolean certified) {
      if (request.decoderResult().isFailure()) {
        return Response.line(400, "the request is not valid HTTP, or its head is too long");
      }
      try {
        URI uri = new URI(request.uri());
        return handler.apply(
            new Request(request.method().name(), uri, request.headers()::getAll, certified));
      } catch (URISyntaxException e) {
        return Response.line(400, "the request's target is not a valid URI");
      } catch (RuntimeException e) {
        LOG.error("An HTTP request failed unexpectedly", e);
        return Response.line(500, "the server failed; see its log");
      }
    }

    private static void send(Channel socket, Response response) {
      FullHttpResponse whole =
          new DefaultFullHttpResponse(
              HttpVersion.HTTP_1_1,
              HttpResponseStatus.valueOf(response.status()),
              Unpooled.wrappedBuffer(response.body()));
      response.headers().forEach(whole.headers()::set);
      whole.headers().set("Content-Length", response.body().length).set("Connection", "close");
      socket.writeAndFlush(whole).addListener(ChannelFutureListener.CLOSE);
    }
  }
}
