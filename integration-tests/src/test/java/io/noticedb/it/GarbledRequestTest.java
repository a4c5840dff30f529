package io.noticedb.it;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import io.grpc.CallOptions;
import io.grpc.ClientCall;
import io.grpc.CompressorRegistry;
import io.grpc.ManagedChannel;
import io.grpc.ManagedChannelBuilder;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.ServiceDescriptor;
import io.grpc.Status;
import io.grpc.health.v1.HealthGrpc;
import io.grpc.reflection.v1.ServerReflectionGrpc;
import io.noticedb.api.Reason;
import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.Fixtures;
import io.noticedb.it.harness.ProcessTest;
import io.noticedb.it.harness.Sandbox;
import io.noticedb.it.harness.Stubs;
import io.noticedb.it.harness.Trio;
import io.noticedb.proto.Errors;
import io.noticedb.proto.dc.v1.DataComponentGrpc;
import io.noticedb.proto.peer.v1.PeerGrpc;
import io.noticedb.proto.v1.BackupGrpc;
import io.noticedb.proto.v1.GroupGrpc;
import io.noticedb.proto.v1.MultiplexGrpc;
import io.noticedb.proto.v1.StoreGrpc;
import java.io.ByteArrayInputStream;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class GarbledRequestTest extends ProcessTest {
  private static final byte[] EMPTY = {};

  /** A field that claims more bytes than follow. */
  private static final byte[] CUT_SHORT = {0x0a, 0x7f, 1};

  @Test
  void everyMethodOfAStoreRefusesIt() {
    assertRefusedByAll(
        sandbox.serve(),
        StoreGrpc.getServiceDescriptor(),
        MultiplexGrpc.getServiceDescriptor(),
        BackupGrpc.getServiceDescriptor(),
        HealthGrpc.getServiceDescriptor(),
        ServerReflectionGrpc.getServiceDescriptor());
  }

  @Test
  void everyMethodOfADcRefusesIt() {
    assertRefusedByAll(
        sandbox.noticedb("dc", "--data", "dc", "--listen", Sandbox.ANY_PORT),
        DataComponentGrpc.getServiceDescriptor(),
        StoreGrpc.getServiceDescriptor());
  }

  @Test
  @Tag("slow")
  void soDoThoseOfAReplica() {
    Trio trio = new Trio(sandbox);
    assertRefusedByAll(trio.start("a"), GroupGrpc.getServiceDescriptor());

    try (Stubs peer = new Stubs(trio.member("a").substring("a=".length()))) {
      for (var method : PeerGrpc.getServiceDescriptor().getMethods()) {
        assertThat(endOf(peer.channel, method, CallOptions.DEFAULT, CUT_SHORT))
            .hasMessageStartingWith("INVALID_ARGUMENT");
      }
    }
  }

  private static void assertRefusedByAll(Child server, ServiceDescriptor... services) {
    byte[] endless = new byte[3000];
    Arrays.fill(endless, (byte) 0xff);
    CompressorRegistry compressors = CompressorRegistry.newEmptyInstance();
    compressors.register(new FalseGzip());
    ManagedChannel channel =
        ManagedChannelBuilder.forTarget(server.address())
            .usePlaintext()
            .compressorRegistry(compressors)
            .build();
    try {
      for (var method : Stream.of(services).flatMap(each -> each.getMethods().stream()).toList()) {
        assertRefused(channel, method, CallOptions.DEFAULT, CUT_SHORT);
        assertRefused(channel, method, CallOptions.DEFAULT, endless);
        assertRefused(channel, method, CallOptions.DEFAULT.withCompression("gzip"), CUT_SHORT);
        if (method.getType().clientSendsOneMessage()) {
          assertRefused(channel, method, CallOptions.DEFAULT);
        }
      }
    } finally {
      channel.shutdownNow();
    }
    assertThat(server.err()).doesNotContain("ERROR", "\tat ");
  }

  private static void assertRefused(
      ManagedChannel channel, MethodDescriptor<?, ?> method, CallOptions options, byte[]... sent) {
    Exception failure = endOf(channel, method, options, sent);
    assertThat(failure).as(method.getFullMethodName()).hasMessageStartingWith("INVALID_ARGUMENT");
    assertThat(Errors.decode(failure).reason()).isEqualTo(Reason.MALFORMED_REQUEST);
  }

  private static Exception endOf(
      ManagedChannel channel, MethodDescriptor<?, ?> method, CallOptions options, byte[]... sent) {
    CompletableFuture<Exception> end = new CompletableFuture<>();
    ClientCall<byte[], byte[]> call =
        channel.newCall(method.toBuilder(new Raw(), new Raw()).build(), options);
    call.start(
        new ClientCall.Listener<>() {
          @Override
          public void onClose(Status status, Metadata trailers) {
            end.complete(status.asException(trailers));
          }
        },
        new Metadata());
    call.request(2);
    List.of(sent).forEach(call::sendMessage);
    call.halfClose();
    return end.orTimeout(Fixtures.PATIENCE.toSeconds(), SECONDS).join();
  }

  private static final class Raw implements MethodDescriptor.Marshaller<byte[]> {
    @Override
    public InputStream stream(byte[] message) {
      return new ByteArrayInputStream(message);
    }

    @Override
    public byte[] parse(InputStream reply) {
      return EMPTY;
    }
  }

  private static final class FalseGzip implements io.grpc.Compressor {
    @Override
    public String getMessageEncoding() {
      return "gzip";
    }

    @Override
    public OutputStream compress(OutputStream wire) {
      return wire;
    }
  }
}
