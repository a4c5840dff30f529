package io.noticedb.server.grpc;

import static java.util.Objects.requireNonNullElse;

import io.noticedb.proto.Lists;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.v1.LayoutChangeStatus;
import io.noticedb.proto.v1.LayoutDescription;
import io.noticedb.proto.v1.PlannedMoves;
import io.noticedb.proto.v1.RebuildRequest;
import io.noticedb.server.dc.DcMessages;
import io.noticedb.tc.move.BackupBase;
import io.noticedb.tc.move.LayoutChange;
import io.noticedb.tc.move.Move;
import io.noticedb.tc.move.RangeStatus;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** The layout and the plans for it, on the wire. */
final class LayoutMessages {
  private static final String STATE = "STATE_";

  private LayoutMessages() {}

  static LayoutDescription encodeRanges(List<RangeStatus> ranges) {
    LayoutDescription.Builder layout = LayoutDescription.newBuilder();
    for (RangeStatus range : ranges) {
      LayoutDescription.Range.Builder message =
          layout
              .addRangesBuilder()
              .setKeys(StoreMessages.encode(range.range()))
              .setDc(range.address())
              .setState(LayoutDescription.Range.State.valueOf(STATE + range.state()))
              .setMovingTo(requireNonNullElse(range.movingTo(), ""))
              .setLagMillis(range.lag().toMillis());
      Optional.ofNullable(range.bytes()).ifPresent(message::setBytes);
    }
    return layout.build();
  }

  static PlannedMoves encodeMoves(List<Move> moves) {
    PlannedMoves.Builder plan = PlannedMoves.newBuilder();
    for (Move move : moves) {
      plan.addMovesBuilder()
          .setKeys(StoreMessages.encode(move.range()))
          .setFrom(move.from())
          .setTo(move.to())
          .setBytes(move.bytes());
    }
    return plan.build();
  }

  /** Throws the change's failure, if it has one. */
  static LayoutChangeStatus encode(LayoutChange change, Duration wait) {
    return LayoutChangeStatus.newBuilder()
        .setDone(change.await(wait))
        .setChangeId(change.id)
        .addAllRanges(Lists.map(change.ranges, StoreMessages::encode))
        .setLoadedBytes(change.loadedBytes())
        .build();
  }

  static RebuildRequest.Backup encode(BackupBase backup) {
    return RebuildRequest.Backup.newBuilder()
        .setStoreId(backup.storeId().toString())
        .setVersion(backup.version())
        .addAllGaps(Lists.map(backup.gaps(), StoreMessages::encode))
        .build();
  }

  static BackupBase decode(RebuildRequest.Backup backup) {
    return new BackupBase(
        DcMessages.decodeId(backup.getStoreId()),
        backup.getVersion(),
        Lists.map(backup.getGapsList(), StoreMessages::decode));
  }

  /** A state that only a later release knows counts as away. */
  static RangeStatus decode(LayoutDescription.Range range) {
    return new RangeStatus(
        StoreMessages.decode(range.getKeys()),
        range.getDc(),
        Stream.of(RangeStatus.State.values())
            .filter(state -> range.getState().name().equals(STATE + state))
            .findAny()
            .orElse(RangeStatus.State.AWAY),
        range.getMovingTo().isEmpty() ? null : range.getMovingTo(),
        range.hasBytes() ? range.getBytes() : null,
        Duration.ofMillis(range.getLagMillis()));
  }

  static Move decode(PlannedMoves.Move move) {
    return new Move(
        StoreMessages.decode(move.getKeys()), move.getFrom(), move.getTo(), move.getBytes());
  }
}
