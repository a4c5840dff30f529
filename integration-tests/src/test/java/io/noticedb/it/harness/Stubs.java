package io.noticedb.it.harness;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import com.google.rpc.ErrorInfo;
import io.grpc.ManagedChannel;
import io.grpc.ManagedChannelBuilder;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.grpc.protobuf.StatusProto;
import io.noticedb.proto.v1.BeginRequest;
import io.noticedb.proto.v1.CommitRequest;
import io.noticedb.proto.v1.GetRequest;
import io.noticedb.proto.v1.GetResponse;
import io.noticedb.proto.v1.Mutation;
import io.noticedb.proto.v1.StoreGrpc;
import io.noticedb.proto.v1.StoreGrpc.StoreBlockingStub;
import java.util.List;

/** A client made of nothing but generated code and gRPC's defaults. */
public final class Stubs implements AutoCloseable {
  public final ManagedChannel channel;
  public final StoreBlockingStub store;

  public Stubs(String address) {
    channel = ManagedChannelBuilder.forTarget(address).usePlaintext().build();
    store = StoreGrpc.newBlockingStub(channel);
  }

  public static Mutation put(String key, int valueBytes) {
    return Mutation.newBuilder()
        .setPut(
            Mutation.Put.newBuilder()
                .setKey(ByteString.copyFromUtf8(key))
                .setValue(ByteString.copyFrom(new byte[valueBytes])))
        .build();
  }

  public static CommitRequest commitOf(ByteString id, Mutation... mutations) {
    return CommitRequest.newBuilder()
        .setTransactionId(id)
        .addAllMutations(List.of(mutations))
        .build();
  }

  /** Asserts the call's status and reason, and returns its description. */
  public static String assertStatus(Status.Code code, String reason, Runnable call) {
    StatusRuntimeException failure = catchThrowableOfType(StatusRuntimeException.class, call::run);
    assertThat(failure).hasMessageStartingWith(code.name());
    try {
      ErrorInfo info = StatusProto.fromThrowable(failure).getDetails(0).unpack(ErrorInfo.class);
      assertThat(info.getReason()).isEqualTo(reason);
    } catch (InvalidProtocolBufferException e) {
      throw new AssertionError(e);
    }
    return failure.getStatus().getDescription();
  }

  public ByteString begin() {
    return store.begin(BeginRequest.getDefaultInstance()).getTransactionId();
  }

  public long commit(ByteString id, Mutation... mutations) {
    return store.commit(commitOf(id, mutations)).getVersion();
  }

  public GetResponse get(ByteString id, String key) {
    return store.get(
        GetRequest.newBuilder().setTransactionId(id).setKey(ByteString.copyFromUtf8(key)).build());
  }

  @Override
  public void close() {
    channel.shutdownNow();
  }
}
