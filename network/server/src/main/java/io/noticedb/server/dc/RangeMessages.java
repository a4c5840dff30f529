package io.noticedb.server.dc;

import com.google.protobuf.ByteString;
import io.noticedb.proto.Lists;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.dc.v1.LoadRequest;
import io.noticedb.proto.dc.v1.MeasureResponse;
import io.noticedb.spi.RangeLoad;
import io.noticedb.spi.RangePiece;
import io.noticedb.spi.Slice;
import java.util.List;

/** Ranges on their way between DCs, on the wire. Encoding shares arrays. */
public final class RangeMessages {
  private RangeMessages() {}

  public static io.noticedb.proto.dc.v1.RangePiece encode(RangePiece piece) {
    var message =
        io.noticedb.proto.dc.v1.RangePiece.newBuilder()
            .addAllWrites(Lists.map(piece.writes(), DcMessages::encode))
            .addAllPast(Lists.map(piece.past(), DcMessages::encode))
            .setOldestVersion(piece.oldestVersion());
    byte[] next = piece.next();
    if (next != null) {
      message.setNext(ByteString.copyFrom(next));
    }
    return message.build();
  }

  static LoadRequest.Builder encode(RangeLoad load) {
    return LoadRequest.newBuilder()
        .setSerial(load.serial())
        .setEpoch(load.epoch())
        .setOldestVersion(load.oldestVersion())
        .addAllDrops(Lists.map(load.drops(), StoreMessages::encode))
        .addAllClears(Lists.map(load.clears(), DcMessages::encode))
        .addAllWrites(Lists.map(load.writes(), DcMessages::encode))
        .addAllPast(Lists.map(load.past(), DcMessages::encode));
  }

  static MeasureResponse encode(List<Slice> slices) {
    MeasureResponse.Builder response = MeasureResponse.newBuilder();
    for (Slice slice : slices) {
      response
          .addSlicesBuilder()
          .setStart(ByteString.copyFrom(slice.start()))
          .setBytes(slice.bytes());
    }
    return response.build();
  }

  /** Returns the piece, or throws the failure that the message has in its place. */
  public static RangePiece decode(io.noticedb.proto.dc.v1.RangePiece piece) {
    if (piece.hasDamage()) {
      throw DcMessages.decodeDamage(piece.getDamage());
    }
    return new RangePiece(
        Lists.map(piece.getWritesList(), DcMessages::decode),
        Lists.map(piece.getPastList(), DcMessages::decode),
        piece.hasNext() ? piece.getNext().toByteArray() : null,
        piece.getOldestVersion());
  }

  static RangeLoad decode(LoadRequest request) {
    return new RangeLoad(
        request.getSerial(),
        request.getEpoch(),
        request.getOldestVersion(),
        Lists.map(request.getDropsList(), StoreMessages::decode),
        Lists.map(request.getClearsList(), DcMessages::decode),
        Lists.map(request.getWritesList(), DcMessages::decode),
        Lists.map(request.getPastList(), DcMessages::decode));
  }

  static List<Slice> decode(MeasureResponse response) {
    return Lists.map(
        response.getSlicesList(),
        slice -> new Slice(slice.getStart().toByteArray(), slice.getBytes()));
  }
}
