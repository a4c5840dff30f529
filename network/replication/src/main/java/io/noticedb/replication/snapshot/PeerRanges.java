package io.noticedb.replication.snapshot;

import io.grpc.StatusRuntimeException;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Reason;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.peer.v1.RangeRequest;
import io.noticedb.replication.membership.Member;
import io.noticedb.replication.membership.Membership;
import io.noticedb.replication.membership.Peers;
import io.noticedb.rpc.NoAnswer;
import io.noticedb.server.dc.RangeMessages;
import io.noticedb.spi.RangePiece;
import io.noticedb.tc.Replica;
import io.noticedb.tc.move.RangeSource;
import java.time.Duration;
import java.util.List;
import java.util.function.Supplier;

/**
 * The other replicas, as the source of the keys that this one's DC has lost. One thread may read at
 * a time.
 */
public final class PeerRanges implements RangeSource {
  /** The DC gets no commits meanwhile. */
  private static final Duration PIECE_WAIT = Duration.ofSeconds(3);

  private final Peers peers;
  private final Supplier<Membership> members;
  private final Supplier<String> groupId;

  /** Whoever answered last is asked first. */
  private int first;

  public PeerRanges(Peers peers, Supplier<Membership> members, Supplier<String> groupId) {
    this.peers = peers;
    this.members = members;
    this.groupId = groupId;
  }

  /** Answers another replica's {@link #read}. */
  public static io.noticedb.proto.dc.v1.RangePiece serve(
      RangeRequest request, Replica replica, String ownGroupId) {
    if (ownGroupId.isEmpty() || !ownGroupId.equals(request.getGroupId())) {
      throw Reason.COMPONENT_MISMATCH.exception("this replica is not of that group");
    }
    return RangeMessages.encode(
        replica.readRange(
            StoreMessages.decode(request.getRange()),
            request.getNeededVersion(),
            PIECE_WAIT.dividedBy(2)));
  }

  @Override
  public RangePiece read(KeyRange range, long neededVersion) {
    RangeRequest request =
        RangeRequest.newBuilder()
            .setRange(StoreMessages.encode(range))
            .setNeededVersion(neededVersion)
            .setGroupId(groupId.get())
            .build();
    List<Member> present =
        members.get().without(peers.self).members().stream()
            .filter(it -> peers.present(it).isPresent())
            .toList();
    String cause = "none answers";
    for (int tries = 0; tries < present.size(); tries++, first++) {
      Member peer = present.get(Math.floorMod(first, present.size()));
      try {
        return RangeMessages.decode(peers.call(peer, PIECE_WAIT).readRange(request));
      } catch (StatusRuntimeException e) {
        cause = peer.name() + ": " + NoAnswer.describe(e);
      }
    }
    throw Reason.DC_UNAVAILABLE.exception(
        "no other replica can give the keys %s just now (%s)".formatted(range, cause));
  }
}
