package io.noticedb.torture.history;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jgrapht.Graph;
import org.jgrapht.GraphPath;
import org.jgrapht.alg.connectivity.KosarajuStrongConnectivityInspector;
import org.jgrapht.alg.shortestpath.DijkstraShortestPath;
import org.jgrapht.graph.AsSubgraph;
import org.jgrapht.graph.DirectedWeightedMultigraph;
import org.jspecify.annotations.Nullable;

/**
 * Which attempts must come before which in any serial order.
 *
 * <p>Real time would need an edge for nearly every pair. Instead each acknowledgement is a vertex
 * on a time line, which an attempt joins when it ends and leaves when it begins. Only joining has a
 * weight, so a section of the line counts as one step of a cycle however long it is.
 */
final class Precedence {
  private static final int SHORTEST_POSSIBLE = 2;

  /** An edge. One that only passes time has no reason. Equal only to itself. */
  private static final class Step {
    final @Nullable Supplier<String> reason;

    Step(@Nullable Supplier<String> reason) {
      this.reason = reason;
    }
  }

  /** An attempt's vertex is its id, and the vertex of its end is the complement of that. */
  private final Graph<Integer, Step> graph = new DirectedWeightedMultigraph<>(null, null);

  private final Map<Integer, Attempt> attempts = new HashMap<>();

  /** Starts with the order of real time. */
  Precedence(List<Attempt> history) {
    for (Attempt attempt : history) {
      attempts.put(attempt.id(), attempt);
      graph.addVertex(attempt.id());
    }
    // An attempt with an unknown outcome may take effect long after its caller gave up.
    List<Attempt> byEnd =
        history.stream()
            .filter(attempt -> attempt.outcome() != Outcome.UNKNOWN)
            .sorted(Comparator.comparingLong(Attempt::ended))
            .toList();
    TreeMap<Long, Integer> timeLine = new TreeMap<>();
    for (Attempt attempt : byEnd) {
      int end = ~attempt.id();
      graph.addVertex(end);
      link(attempt.id(), end, () -> "real time: it ended before the other began");
      if (!timeLine.isEmpty()) {
        link(timeLine.lastEntry().getValue(), end, null);
      }
      timeLine.put(attempt.ended(), end);
    }
    for (Attempt attempt : history) {
      var latestEnd = timeLine.lowerEntry(attempt.began());
      if (latestEnd != null) {
        link(latestEnd.getValue(), attempt.id(), null);
      }
    }
  }

  void add(Attempt before, Attempt after, Supplier<String> reason) {
    if (before.id() != after.id()) {
      link(before.id(), after.id(), reason);
    }
  }

  private void link(int from, int to, @Nullable Supplier<String> reason) {
    Step step = new Step(reason);
    graph.addEdge(from, to, step);
    graph.setEdgeWeight(step, reason == null ? 0 : 1);
  }

  /** A cycle through the fewest attempts, if there is any. */
  Optional<Anomaly> shortestCycle() {
    List<Step> shortest = List.of();
    double length = Double.POSITIVE_INFINITY;
    for (Set<Integer> component :
        new KosarajuStrongConnectivityInspector<>(graph).stronglyConnectedSets()) {
      if (component.size() == 1) {
        continue;
      }
      Graph<Integer, Step> within = new AsSubgraph<>(graph, component);
      for (int start : component.stream().filter(attempts::containsKey).sorted().toList()) {
        if (length == SHORTEST_POSSIBLE) {
          break;
        }
        var paths = new DijkstraShortestPath<>(within, length).getPaths(start);
        for (Step back : within.incomingEdgesOf(start)) {
          GraphPath<Integer, Step> out = paths.getPath(graph.getEdgeSource(back));
          if (out != null && out.getWeight() + graph.getEdgeWeight(back) < length) {
            length = out.getWeight() + graph.getEdgeWeight(back);
            shortest = Stream.concat(out.getEdgeList().stream(), Stream.of(back)).toList();
          }
        }
      }
    }
    return shortest.isEmpty() ? Optional.empty() : Optional.of(explain(shortest));
  }

  private Anomaly explain(List<Step> cycle) {
    List<Attempt> members = new ArrayList<>();
    List<String> reasons = new ArrayList<>();
    for (Step step : cycle) {
      if (step.reason != null) {
        members.add(requireNonNull(attempts.get(graph.getEdgeSource(step))));
        reasons.add(step.reason.get());
      }
    }
    StringBuilder text = new StringBuilder("each of these must come before the next");
    for (int i = 0; i < members.size(); i++) {
      Attempt next = members.get((i + 1) % members.size());
      text.append("\n  ").append(members.get(i));
      text.append("\n    before ").append(next.name()).append(" by ").append(reasons.get(i));
    }
    return new Anomaly(Anomaly.Kind.CYCLE, text.toString());
  }
}
