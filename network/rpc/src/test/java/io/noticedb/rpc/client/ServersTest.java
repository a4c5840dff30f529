package io.noticedb.rpc.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.noticedb.api.InvalidArgumentException;
import io.noticedb.api.PermissionDeniedException;
import io.noticedb.api.Reason;
import io.noticedb.api.UnavailableException;
import io.noticedb.proto.Errors;
import io.noticedb.proto.security.Credentials;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The work here only looks at its connection's address, so nothing is ever dialled. */
class ServersTest {
  private final List<String> tried = new ArrayList<>();

  @Test
  void aListKeepsItsOrderAndDropsSpacesAndRepeats() {
    assertThat(Servers.parse("b:1, [::1]:2 ,b:1")).hasToString("b:1,[::1]:2");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {"a:1,|spare comma", "a:1,,b:2|spare comma", "a:1,b|write HOST:PORT", "''|HOST:PORT"})
  void aBadListSaysWhatIsWrong(String list, String advice) {
    assertThatThrownBy(() -> Servers.parse(list))
        .isInstanceOf(InvalidArgumentException.class)
        .hasMessageContaining(advice);
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 17})
  void aListIsBounded(int size) {
    assertThatThrownBy(() -> Servers.parse(Collections.nCopies(size, "a:1")))
        .hasMessageContaining("give from 1 to 16");
  }

  @Test
  void workFollowsAHintBeforeTheRestOfTheList() {
    assertThat(call("a:1,b:1", at -> at.equals("z:9") ? "done" : refuse("z:9"))).isEqualTo("done");
    assertThat(tried).containsExactly("a:1", "z:9");
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "nowhere", "z:0", "0.0.0.0:1", "[::]:1", "z:1,y:1", "[:::]:1"})
  void aHintThatIsNoAddressIsPassedOver(String hint) {
    assertThat(call("a:1,b:1", at -> at.equals("b:1") ? "done" : refuse(hint))).isEqualTo("done");
    assertThat(tried).containsExactly("a:1", "b:1");
  }

  @Test
  void endlessNewHintsNeitherPileUpNorHideAGivenAddress() {
    assertThatThrownBy(
            () -> call("a:1,b:1", Duration.ofSeconds(1), at -> refuse("z:" + tried.size())))
        .isInstanceOfSatisfying(
            UnavailableException.class,
            e -> assertThat(e.getMessage().split(", ", -1)).hasSize(2 + 8));
    assertThat(tried).contains("b:1").hasSizeLessThan(200);
  }

  @Test
  void aLoneServerGetsOneTry() {
    assertThatThrownBy(() -> call("a:1", at -> fail(Status.UNAVAILABLE.asRuntimeException())))
        .hasMessageStartingWith("no answer from a:1");
    assertThat(tried).hasSize(1);
  }

  @Test
  void aVerdictOfTheLeaderEndsTheSearch() {
    StatusRuntimeException denial = Errors.encode(Reason.PERMISSION_DENIED.exception("no"));

    assertThatThrownBy(
            () -> call("a:1,b:1,c:1", at -> at.equals("a:1") ? refuse(null) : fail(denial)))
        .isInstanceOf(PermissionDeniedException.class);
    assertThat(tried).containsExactly("a:1", "b:1");
  }

  private String call(String servers, Function<String, String> work) {
    return call(servers, Duration.ofMinutes(2), work);
  }

  private String call(String servers, Duration patience, Function<String, String> work) {
    return Servers.parse(servers)
        .callLeader(
            Credentials.NONE,
            1024,
            patience,
            connection -> {
              tried.add(connection.authority());
              return work.apply(connection.authority());
            });
  }

  private static String refuse(String leader) {
    return fail(Errors.encode(UnavailableException.notLeader("a follower", leader)));
  }

  private static String fail(StatusRuntimeException failure) {
    throw failure;
  }
}
