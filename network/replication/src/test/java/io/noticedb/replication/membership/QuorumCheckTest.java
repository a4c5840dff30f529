package io.noticedb.replication.membership;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.replication.membership.QuorumCheck.Configuration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

class QuorumCheckTest {
  private static final long TERM = 7;
  private static final Membership FIVE = Membership.parse("a=h:1,b=h:2,c=h:3,d=h:4,e=h:5");
  private static final Membership THREE = Membership.parse("a=h:1,b=h:2,c=h:3");

  /** A member without a term here stays silent. */
  private final Map<String, Long> terms = new HashMap<>();

  private final Map<String, CompletableFuture<Boolean>> owed = new HashMap<>();
  private final List<String> asked = new ArrayList<>();
  private Configuration configuration = new Configuration(THREE, 1);
  private Runnable meanwhile = () -> {};
  private final QuorumCheck quorumCheck =
      new QuorumCheck(Member.parse("a=h:1"), term -> configuration, this::ask);

  private CompletableFuture<Boolean> ask(Member member, long term) {
    asked.add(member.name());
    meanwhile.run();
    Long theirs = terms.get(member.name());
    return theirs == null
        ? owed.computeIfAbsent(member.name(), name -> new CompletableFuture<>())
        : completedFuture(theirs == term);
  }

  @Test
  void aMajorityConfirmsWithoutWaitingForTheRest() {
    terms.put("c", TERM);
    assertThat(quorumCheck.confirms(TERM)).isTrue();
    assertThat(asked).containsExactly("b", "c");
  }

  @Test
  void votersInALaterTermDoNotCount() {
    configuration = new Configuration(FIVE, 1);
    terms.putAll(Map.of("b", TERM, "c", TERM + 1, "d", TERM + 1, "e", TERM + 1));
    assertThat(quorumCheck.confirms(TERM)).isFalse();
    terms.put("e", TERM);
    assertThat(quorumCheck.confirms(TERM)).isTrue();
  }

  @Test
  void halfOfTheVotersAreNoMajority() {
    configuration = new Configuration(Membership.parse("a=h:1,b=h:2,c=h:3,d=h:4"), 1);
    terms.putAll(Map.of("b", TERM, "c", TERM + 1, "d", TERM + 1));
    assertThat(quorumCheck.confirms(TERM)).isFalse();
  }

  @Test
  void aLateAnswerDoesNotCountForALaterCall() {
    terms.put("c", TERM);
    assertThat(quorumCheck.confirms(TERM)).isTrue();
    terms.putAll(Map.of("b", TERM + 1, "c", TERM + 1));
    meanwhile = () -> owed.get("b").complete(true);
    assertThat(quorumCheck.confirms(TERM)).isFalse();
  }

  @Test
  void aSilentVoterIsAskedOnlyAFewTimesUntilItAnswers() {
    terms.put("c", TERM);
    for (int i = 0; i < 3 * QuorumCheck.MOST_UNANSWERED; i++) {
      assertThat(quorumCheck.confirms(TERM)).isTrue();
    }
    assertThat(asked).filteredOn("b"::equals).hasSize(QuorumCheck.MOST_UNANSWERED);
    owed.get("b").complete(false);
    terms.putAll(Map.of("b", TERM, "c", TERM + 1));
    assertThat(quorumCheck.confirms(TERM)).isTrue();
  }

  @Test
  void aChangeOfTheVotersOrTheLeadSpoilsTheCall() {
    terms.putAll(Map.of("b", TERM, "c", TERM));
    meanwhile = () -> configuration = new Configuration(THREE, 9);
    assertThat(quorumCheck.confirms(TERM)).isFalse();
    assertThat(quorumCheck.confirms(TERM)).isTrue();
    meanwhile = () -> configuration = null;
    assertThat(quorumCheck.confirms(TERM)).isFalse();
  }

  @Test
  void aLeaderWithoutAVoteCannotCountItself() {
    configuration = new Configuration(Membership.parse("b=h:2,c=h:3,d=h:4"), 1);
    terms.put("b", TERM);
    assertThat(quorumCheck.confirms(TERM)).isFalse();
  }
}
