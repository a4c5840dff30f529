package io.noticedb.replication;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.proto.v1.GroupDescription.Member.State;
import java.util.Map;
import java.util.function.ToLongFunction;

/** The figures of a replica that are read when asked for. */
final class GroupGauges {
  private GroupGauges() {}

  static void addTo(
      MetricRegistry registry, Context context, ReplicaSupervisor steward, GroupService service) {
    Map<String, ToLongFunction<RaftNode>> ofSeat =
        Map.of(
            "group.leader", seat -> seat.servingOffice() != null ? 1 : 0,
            "group.has-leader", seat -> seat.leader() != null ? 1 : 0,
            "group.term", seat -> seat.info().getCurrentTerm(),
            "group.apply-lag",
                seat ->
                    Math.max(
                        0, seat.log().getLastCommittedIndex() - seat.info().getLastAppliedIndex()),
            "group.log.bytes", seat -> seat.watchdog.logBytes(),
            "group.log.first-index", seat -> Math.max(0, seat.log().getStartIndex()));
    ofSeat.forEach(
        (name, figure) ->
            registry.registerGauge(
                name,
                () -> {
                  RaftNode seat = steward.seat();
                  return seat == null ? 0 : figure.applyAsLong(seat);
                }));
    registry.registerGauge("group.seeding", () -> context.replica.seeding().isLoading() ? 1L : 0L);
    registry.registerGauge("group.members", () -> (long) service.describe().getMembersCount());
    registry.registerGauge(
        "group.members.away",
        () ->
            service.describe().getMembersList().stream()
                .filter(
                    member ->
                        member.getState() == State.STATE_AWAY
                            || member.getState() == State.STATE_JOINING)
                .count());
  }
}
