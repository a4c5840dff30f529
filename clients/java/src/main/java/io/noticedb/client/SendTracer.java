package io.noticedb.client;

import io.grpc.Attributes;
import io.grpc.ClientStreamTracer;
import io.grpc.Metadata;

/** Notes whether a request can have left this process. */
final class SendTracer extends ClientStreamTracer.Factory {
  volatile boolean mayHaveBeenSent;

  @Override
  public ClientStreamTracer newClientStreamTracer(
      ClientStreamTracer.StreamInfo info, Metadata headers) {
    return new ClientStreamTracer() {
      @Override
      public void streamCreated(Attributes transport, Metadata sentHeaders) {
        mayHaveBeenSent = true;
      }
    };
  }
}
