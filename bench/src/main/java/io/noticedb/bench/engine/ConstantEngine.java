package io.noticedb.bench.engine;

import com.google.protobuf.ByteString;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import io.grpc.stub.StreamObserver;
import io.noticedb.bench.process.JavaServer;
import io.noticedb.proto.v1.GetRequest;
import io.noticedb.proto.v1.GetResponse;
import io.noticedb.proto.v1.Record;
import io.noticedb.proto.v1.StoreGrpc;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.Arrays;

/**
 * A gRPC server in a process of its own that answers each get at once, on the transport's thread.
 * The value is the key, padded with zeros, so that it passes the callers' check.
 */
public final class ConstantEngine implements Engine {
  private final JavaServer server;

  ConstantEngine(Setup setup) throws IOException, InterruptedException {
    server = JavaServer.start(ConstantEngine.class, setup.jvmFlags());
  }

  /** Serves as {@link JavaServer} asks. */
  public static void main(String[] arguments) throws IOException, InterruptedException {
    var service =
        new StoreGrpc.StoreImplBase() {
          @Override
          public void get(GetRequest request, StreamObserver<GetResponse> caller) {
            byte[] value = Arrays.copyOf(request.getKey().toByteArray(), DataSet.VALUE_BYTES);
            Record.Builder record =
                Record.newBuilder().setKey(request.getKey()).setValue(ByteString.copyFrom(value));
            caller.onNext(GetResponse.newBuilder().setRecord(record).build());
            caller.onCompleted();
          }
        };
    NettyServerBuilder.forAddress(
            new InetSocketAddress(InetAddress.getLoopbackAddress(), Integer.parseInt(arguments[0])))
        .directExecutor()
        .addService(service)
        .build()
        .start()
        .awaitTermination();
  }

  @Override
  public EngineSession session() {
    return new StubSession(server.address);
  }

  @Override
  public boolean needsRecords() {
    return false;
  }

  @Override
  public void settle() {}

  @Override
  public void close() {
    server.close();
  }
}
