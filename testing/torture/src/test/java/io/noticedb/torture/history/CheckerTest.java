package io.noticedb.torture.history;

import static io.noticedb.torture.history.ListOperation.DeleteRange.DELETED;
import static io.noticedb.torture.history.Outcome.ABORTED;
import static io.noticedb.torture.history.Outcome.COMMITTED;
import static io.noticedb.torture.history.Outcome.UNKNOWN;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.torture.history.Anomaly.Kind;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;

/** Small histories, each with one flaw or one thing that only looks like a flaw. */
class CheckerTest {
  private final List<Attempt> history = new ArrayList<>();

  @Test
  void anAcknowledgedAppendMustLast() {
    overlapping(COMMITTED, append(0, 1));
    assertFinds(Kind.LOST_WRITE, Map.of());
  }

  @Test
  void anUnansweredCommitAppliesWhollyOrNotAtAll() {
    overlapping(UNKNOWN, append(0, 1), append(1, 2));
    assertPasses(Map.of());
    assertPasses(Map.of(0, List.of(1), 1, List.of(2)));
    assertFinds(Kind.PARTIAL_COMMIT, Map.of(0, List.of(1)));
  }

  @Test
  void anUnansweredCommitMayLandAfterItsCallerGaveUp() {
    during(1, 2, UNKNOWN, append(0, 1));
    during(3, 4, COMMITTED, get(0));
    assertPasses(Map.of(0, List.of(1)));
  }

  @Test
  void anUnansweredCommitThatWasSeenMustLast() {
    overlapping(UNKNOWN, append(0, 1));
    overlapping(COMMITTED, get(0, 1));
    assertFinds(Kind.INCOMPATIBLE_ORDER, Map.of());
  }

  @Test
  void anAbortedAppendMustNotLast() {
    overlapping(ABORTED, append(0, 1));
    assertPasses(Map.of());
    assertFinds(Kind.ABORTED_READ, Map.of(0, List.of(1)));
  }

  @Test
  void anAbortedAppendMustNotBeSeen() {
    overlapping(ABORTED, append(0, 1));
    overlapping(COMMITTED, get(0, 1));
    assertFinds(Kind.ABORTED_READ, Map.of());
  }

  @Test
  void halfOfACommitsAppendsMustNotBeSeen() {
    overlapping(COMMITTED, append(0, 1), append(0, 2));
    overlapping(COMMITTED, get(0, 1));
    assertFinds(Kind.INTERMEDIATE_READ, Map.of(0, List.of(1, 2)));
  }

  @Test
  void aListHoldsEachAppendOnceAndNothingElse() {
    overlapping(COMMITTED, append(0, 1));
    assertFinds(Kind.DUPLICATE, Map.of(0, List.of(1, 1)));
    assertFinds(Kind.WRONG_DATA, Map.of(0, List.of(1, 7)));
  }

  @Test
  void allReadersSeeOneOrder() {
    overlapping(COMMITTED, append(0, 1));
    overlapping(COMMITTED, append(0, 2));
    overlapping(COMMITTED, get(0, 2, 1));
    assertFinds(Kind.INCOMPATIBLE_ORDER, Map.of(0, List.of(1, 2)));
  }

  @Test
  void aTransactionSeesItsOwnAppend() {
    overlapping(COMMITTED, append(0, 1), scan(0, 2, Map.of()));
    assertFinds(Kind.SELF_CONTRADICTION, Map.of(0, List.of(1)));
  }

  @Test
  void aTransactionDoesNotSeeItsAppendBeforeMakingIt() {
    overlapping(COMMITTED, get(0, 1), append(0, 1));
    assertFinds(Kind.SELF_CONTRADICTION, Map.of(0, List.of(1)));
  }

  @Test
  void aTransactionsAppendsKeepTheirOrder() {
    overlapping(COMMITTED, append(0, 1), append(0, 2));
    assertFinds(Kind.SELF_CONTRADICTION, Map.of(0, List.of(2, 1)));
  }

  @Test
  void aReadRepeats() {
    overlapping(COMMITTED, append(0, 1));
    overlapping(COMMITTED, scan(0, 2, Map.of()), get(0, 1));
    assertFinds(Kind.SELF_CONTRADICTION, Map.of(0, List.of(1)));
  }

  @Test
  void writesInOppositeOrdersAreACycle() {
    overlapping(COMMITTED, append(0, 1), append(1, 1));
    overlapping(COMMITTED, append(0, 2), append(1, 2));
    assertThat(cycle(Map.of(0, List.of(1, 2), 1, List.of(2, 1))))
        .containsExactly("write-write", "write-write");
  }

  @Test
  void readingEachOthersWritesIsACycle() {
    overlapping(COMMITTED, append(0, 1), get(1, 2));
    overlapping(COMMITTED, append(1, 2), get(0, 1));
    assertThat(cycle(Map.of(0, List.of(1), 1, List.of(2))))
        .containsExactly("write-read", "write-read");
  }

  @Test
  void evenAnAbortedReaderMustNotSeePartOfACommit() {
    overlapping(COMMITTED, append(0, 1), append(1, 2));
    overlapping(ABORTED, get(0, 1), get(1));
    assertThat(cycle(Map.of(0, List.of(1), 1, List.of(2))))
        .containsExactly("write-read", "read-write");
  }

  @Test
  void aStaleReadIsACycleOnlyThroughRealTime() {
    during(1, 2, COMMITTED, append(0, 1));
    during(1, 3, COMMITTED, get(0));
    assertPasses(Map.of(0, List.of(1)));

    during(4, 5, COMMITTED, get(1));
    during(6, 7, COMMITTED, get(0));
    assertThat(cycle(Map.of(0, List.of(1)))).containsExactly("real time", "read-write");
  }

  @Test
  void theShortestOfSeveralCyclesIsShown() {
    overlapping(COMMITTED, get(0), append(1, 1));
    overlapping(COMMITTED, get(1), append(2, 1));
    overlapping(COMMITTED, get(2), append(0, 1), get(3), append(4, 1));
    Map<Integer, List<Integer>> lists = new HashMap<>();
    List.of(0, 1, 2, 4).forEach(key -> lists.put(key, List.of(1)));
    assertThat(cycle(lists)).hasSize(3);

    overlapping(COMMITTED, get(4), append(3, 1));
    lists.put(3, List.of(1));
    assertThat(cycle(lists)).hasSize(2);
  }

  @Test
  void phantomsAreExplainedStepByStep() {
    overlapping(COMMITTED, scan(0, 3, Map.of()), append(4, 1));
    overlapping(UNKNOWN, scan(3, 6, Map.of()), append(1, 2));
    assertThat(Checker.check(history, Map.of(4, List.of(1), 1, List.of(2))))
        .singleElement()
        .hasToString(
            """
            cycle: each of these must come before the next
              T0 (ticks 1 to 9, committed): scan keys 0 to 2 = {}; append 1 to key 4
                before T1 by read-write: it read key 1 without 2
              T1 (ticks 1 to 9, unknown): scan keys 3 to 5 = {}; append 2 to key 1
                before T0 by read-write: it read key 4 without 1\
            """);
  }

  @Test
  void aRangeDeleteAppliesWhollyAndLasts() {
    overlapping(COMMITTED, new ListOperation.DeleteRange(0, 2));
    assertPasses(Map.of(0, DELETED, 1, DELETED));
    assertFinds(Kind.LOST_WRITE, Map.of(0, DELETED));
    assertFinds(Kind.WRONG_DATA, Map.of(0, DELETED, 1, DELETED, 2, DELETED));
  }

  @Test
  void aRangeDeleteMustConflictWithAReaderOfItsRange() {
    overlapping(COMMITTED, get(1), append(5, 1));
    overlapping(COMMITTED, get(5), new ListOperation.DeleteRange(0, 2));
    assertThat(cycle(Map.of(0, DELETED, 1, DELETED, 5, List.of(1))))
        .containsExactly("read-write", "read-write");
  }

  @Test
  void aConditionFailsOnlyIfTheListHasGrown() {
    overlapping(ABORTED, new ListOperation.FailedCondition(0, List.of()));
    assertFinds(Kind.WRONG_DATA, Map.of());
    overlapping(COMMITTED, append(0, 1));
    assertPasses(Map.of(0, List.of(1)));
  }

  @Test
  void aConditionDoesNotFailForAnAppendThatIsYetToCome() {
    during(1, 2, ABORTED, new ListOperation.FailedCondition(0, List.of()));
    during(3, 4, COMMITTED, append(0, 1));
    assertThat(cycle(Map.of(0, List.of(1)))).containsExactly("real time", "write-read");
  }

  private void overlapping(Outcome outcome, ListOperation... operations) {
    during(1, 9, outcome, operations);
  }

  private void during(long began, long ended, Outcome outcome, ListOperation... operations) {
    history.add(new Attempt(history.size(), began, ended, outcome, List.of(operations)));
  }

  private void assertPasses(Map<Integer, List<Integer>> finalLists) {
    assertThat(Checker.check(history, finalLists)).isEmpty();
  }

  private void assertFinds(Kind kind, Map<Integer, List<Integer>> finalLists) {
    assertThat(Checker.check(history, finalLists)).extracting(Anomaly::kind).containsExactly(kind);
  }

  /** The kinds of the edges in the cycle that is found. */
  private List<String> cycle(Map<Integer, List<Integer>> finalLists) {
    assertFinds(Kind.CYCLE, finalLists);
    String text = Checker.check(history, finalLists).get(0).explanation();
    return Pattern.compile(" by (.+?):")
        .matcher(text)
        .results()
        .map(edge -> edge.group(1))
        .toList();
  }

  private static ListOperation append(int key, int element) {
    return new ListOperation.Append(key, element);
  }

  private static ListOperation get(int key, Integer... list) {
    return new ListOperation.Get(key, List.of(list));
  }

  private static ListOperation scan(int from, int to, Map<Integer, List<Integer>> lists) {
    return new ListOperation.Range(from, to, lists);
  }
}
