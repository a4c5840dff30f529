package io.noticedb.replication;

import com.google.protobuf.Message;
import io.noticedb.api.NoticeDbException;
import io.noticedb.proto.peer.v1.GreetRequest;
import io.noticedb.proto.peer.v1.Greeting;
import io.noticedb.proto.peer.v1.Invitation;
import io.noticedb.proto.peer.v1.InviteResponse;
import io.noticedb.proto.peer.v1.PeerGrpc;
import io.noticedb.proto.peer.v1.SeedPart;
import io.noticedb.proto.peer.v1.SeedRequest;
import io.noticedb.proto.peer.v1.Term;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.apache.ratis.thirdparty.io.grpc.MethodDescriptor;
import org.apache.ratis.thirdparty.io.grpc.ServerServiceDefinition;
import org.apache.ratis.thirdparty.io.grpc.Status;
import org.apache.ratis.thirdparty.io.grpc.stub.ServerCalls;

/**
 * Serves {@code peer.proto} from Ratis's own gRPC server, so that one port and one TLS set-up cover
 * all that replicas say to each other. That gRPC is shaded, so the calls are bound by hand.
 * Handlers run on its pool, and may block.
 */
record PeerService(
    Function<GreetRequest, Greeting> greet,
    Supplier<Term> term,
    Consumer<Invitation> invite,
    Function<SeedRequest, SeedPart> seed) {

  ServerServiceDefinition definition() {
    ServerServiceDefinition.Builder service =
        ServerServiceDefinition.builder(PeerGrpc.SERVICE_NAME);
    bind(service, PeerGrpc.getGreetMethod(), greet);
    bind(service, PeerGrpc.getGetTermMethod(), request -> term.get());
    bind(service, PeerGrpc.getSeedMethod(), seed);
    bind(
        service,
        PeerGrpc.getInviteMethod(),
        invitation -> {
          invite.accept(invitation);
          return InviteResponse.getDefaultInstance();
        });
    return service.build();
  }

  private static <Q extends Message, R extends Message> void bind(
      ServerServiceDefinition.Builder service,
      io.grpc.MethodDescriptor<Q, R> method,
      Function<Q, R> handler) {
    service.addMethod(
        MethodDescriptor.newBuilder(
                new Undecoded(), new Marshaller<>(method.getResponseMarshaller()))
            .setType(MethodDescriptor.MethodType.UNARY)
            .setFullMethodName(method.getFullMethodName())
            .build(),
        ServerCalls.asyncUnaryCall(
            (bytes, replies) -> {
              Q request;
              try {
                request = method.parseRequest(new ByteArrayInputStream(bytes));
              } catch (io.grpc.StatusRuntimeException garbled) {
                replies.onError(
                    Status.INVALID_ARGUMENT
                        .withDescription("the request cannot be decoded")
                        .asException());
                return;
              }
              try {
                replies.onNext(handler.apply(request));
                replies.onCompleted();
              } catch (NoticeDbException e) {
                replies.onError(Status.UNAVAILABLE.withDescription(e.getMessage()).asException());
              }
            }));
  }

  /** Leaves decoding to the handler. gRPC answers UNKNOWN for a marshaller that throws. */
  private static final class Undecoded implements MethodDescriptor.Marshaller<byte[]> {
    @Override
    public InputStream stream(byte[] message) {
      return new ByteArrayInputStream(message);
    }

    @Override
    public byte[] parse(InputStream bytes) {
      try {
        return bytes.readAllBytes();
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }

  private record Marshaller<T extends Message>(io.grpc.MethodDescriptor.Marshaller<T> unshaded)
      implements MethodDescriptor.Marshaller<T> {
    @Override
    public InputStream stream(T message) {
      return new ByteArrayInputStream(message.toByteArray());
    }

    @Override
    public T parse(InputStream bytes) {
      return unshaded.parse(bytes);
    }
  }
}
