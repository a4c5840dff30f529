package io.noticedb.replication;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.proto.v1.GroupDescription.Member.State;
import java.util.Map;
import java.util.function.ToLongFunction;

/** The figures of a replica that are read when asked for. */
final class GroupGauges {
  private GroupGauges() {}

  static void addTo(
      MetricRegistry registry,
      Context context,
      ReplicaSupervisor supervisor,
      GroupService service) {
    Map<String, ToLongFunction<RaftNode>> ofNode =
        Map.of(
            "group.leader", node -> node.servingTerm() != null ? 1 : 0,
            "group.has-leader", node -> node.leader() != null ? 1 : 0,
            "group.term", node -> node.info().getCurrentTerm(),
            "group.apply-lag",
                node ->
                    Math.max(
                        0, node.log().getLastCommittedIndex() - node.info().getLastAppliedIndex()),
            "group.log.bytes", node -> node.watchdog.logBytes(),
            "group.log.first-index", node -> Math.max(0, node.log().getStartIndex()));
    ofNode.forEach(
        (name, figure) ->
            registry.registerGauge(
                name,
                () -> {
                  RaftNode node = supervisor.node();
                  return node == null ? 0 : figure.applyAsLong(node);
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
