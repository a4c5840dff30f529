package io.noticedb.rpc.server;

import com.google.protobuf.ByteString;
import com.google.protobuf.CodedInputStream;
import com.google.protobuf.InvalidProtocolBufferException;
import io.grpc.KnownLength;
import io.grpc.MethodDescriptor.Marshaller;
import io.grpc.StatusRuntimeException;
import io.noticedb.api.Reason;
import io.noticedb.rpc.NoAnswer;
import java.io.IOException;
import java.io.InputStream;

/**
 * Reserves memory for the objects that a request will become, and only then parses it. A mutation
 * of a few bytes grows fiftyfold on the heap, and a compressed request far more.
 */
record WeighingParser<Q>(Marshaller<Q> plain) implements Marshaller<Q> {
  private static final int CHUNK_BYTES = 32 << 10;

  @Override
  public InputStream stream(Q request) {
    return plain.stream(request);
  }

  /** A refused request comes out empty, and {@link CallAdmission} drops it. */
  @Override
  public Q parse(InputStream wire) {
    Reservation reservation = Reservation.current();
    try {
      InputStream request =
          wire instanceof KnownLength && wire.markSupported() ? wire : inflate(wire, reservation);
      if (!reservation.isRefused()
          && !reservation.isStreaming()
          && request.available() > Reservation.UNWEIGHED_BYTES) {
        reservation.add(Reservation.FIELD_BYTES * countFields(request));
      }
      return plain.parse(reservation.isRefused() ? InputStream.nullInputStream() : request);
    } catch (IOException | StatusRuntimeException e) {
      if (!reservation.isRefused()) {
        reservation.refuse(
            Reason.MALFORMED_REQUEST.exception(
                "the request cannot be decoded (%s); check that the client was built from this server's .proto files"
                    .formatted(e instanceof IOException ? e.getMessage() : NoAnswer.describe(e))));
      }
      return plain.parse(InputStream.nullInputStream());
    }
  }

  private static InputStream inflate(InputStream wire, Reservation reservation) throws IOException {
    reservation.startMessage();
    ByteString.Output whole = ByteString.newOutput();
    byte[] chunk = wire.readNBytes(CHUNK_BYTES);
    while (chunk.length > 0 && reservation.addContent(chunk.length)) {
      whole.write(chunk);
      chunk = wire.readNBytes(CHUNK_BYTES);
    }
    return whole.toByteString().newInput();
  }

  private static long countFields(InputStream request) throws IOException {
    request.mark(Integer.MAX_VALUE);
    CodedInputStream fields = CodedInputStream.newInstance(request);
    long count = 0;
    try {
      for (int tag; (tag = fields.readTag()) != 0 && fields.skipField(tag); ) {
        count++;
      }
    } catch (InvalidProtocolBufferException ignored) {
      // The parser stops at the same place, and says why.
    }
    request.reset();
    return count;
  }
}
