package io.noticedb.replication;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.proto.v1.GroupDescription.Member.State;
import io.noticedb.tc.Replica;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/** The figures of a replica that are read when asked for. */
final class GroupGauges {
  private static final Set<State> ABSENT = Set.of(State.STATE_AWAY, State.STATE_JOINING);

  private GroupGauges() {}

  static void addTo(
      MetricRegistry registry,
      Replica replica,
      Supplier<@Nullable RaftNode> current,
      GroupService service) {
    Map<String, ToLongFunction<RaftNode>> ofNode =
        Map.of(
            "group.leader", node -> node.servingTerm() != null ? 1 : 0,
            "group.has-leader", node -> node.raft().leader() != null ? 1 : 0,
            "group.term", node -> node.raft().info().getCurrentTerm(),
            "group.apply-lag",
                node ->
                    Math.max(
                        0,
                        node.raft().log().getLastCommittedIndex()
                            - node.raft().info().getLastAppliedIndex()),
            "group.log.bytes", node -> node.raft().watchdog().logBytes(),
            "group.log.first-index", node -> Math.max(0, node.raft().log().getStartIndex()));
    ofNode.forEach(
        (name, figure) ->
            registry.registerGauge(
                name,
                () -> {
                  RaftNode node = current.get();
                  return node == null ? 0 : figure.applyAsLong(node);
                }));
    registry.registerGauge(
        "group.seeding", () -> replica.snapshotInstaller().isLoading() ? 1L : 0L);
    registry.registerGauge("group.members", () -> (long) service.describe().getMembersCount());
    registry.registerGauge(
        "group.members.away",
        () ->
            service.describe().getMembersList().stream()
                .filter(it -> ABSENT.contains(it.getState()))
                .count());
  }
}
