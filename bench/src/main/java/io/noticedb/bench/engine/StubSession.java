package io.noticedb.bench.engine;

import com.google.protobuf.ByteString;
import io.grpc.Grpc;
import io.grpc.InsecureChannelCredentials;
import io.grpc.ManagedChannel;
import io.noticedb.proto.v1.GetRequest;
import io.noticedb.proto.v1.StoreGrpc;
import java.util.List;

/** Gets through a generated stub on a channel of its own, as a program in any language would. */
final class StubSession implements EngineSession {
  private final ManagedChannel channel;
  private final StoreGrpc.StoreBlockingStub stub;

  StubSession(String address) {
    channel = Grpc.newChannelBuilder(address, InsecureChannelCredentials.create()).build();
    stub = StoreGrpc.newBlockingStub(channel);
  }

  @Override
  public void get(byte[] key) {
    GetRequest request = GetRequest.newBuilder().setKey(ByteString.copyFrom(key)).build();
    DataSet.check(key, stub.get(request).getRecord().getValue().toByteArray());
  }

  @Override
  public void put(byte[] key, byte[] value) {
    throw new UnsupportedOperationException();
  }

  @Override
  public int scan(byte[] start, int count) {
    throw new UnsupportedOperationException();
  }

  @Override
  public boolean transact(List<TransactionStep> operations) {
    throw new UnsupportedOperationException();
  }

  @Override
  public void close() {
    channel.shutdownNow();
  }
}
