package io.noticedb.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.api.Reason;
import io.noticedb.api.Retry;
import io.noticedb.proto.Errors;
import java.time.Duration;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class RestartWaitTest {
  private static final Retry THRICE = new Retry(3, Duration.ZERO, Duration.ZERO);

  @AutoClose private final MockReplica server = new MockReplica("a");
  @AutoClose private final NoticeDbClient client = MockGroup.connect(MockGroup.PATIENCE, server);

  @Test
  void aRunOutlastsTheServersAbsence() {
    refuseCommits(Reason.SERVER_UNAVAILABLE, Reason.SERVER_UNAVAILABLE);

    client.run(THRICE, tx -> tx.put("k", "v"));

    assertThat(server.commits).hasSize(3);
  }

  @Test
  void absencesAndConflictsShareTheAttempts() {
    refuseCommits(Reason.CONFLICT, Reason.SERVER_UNAVAILABLE, Reason.CONFLICT);

    assertRunFails(client, THRICE, Reason.CONFLICT);
    assertThat(server.commits).hasSize(3);
  }

  @Test
  void aFailureOfAServerThatRunsIsFinal() {
    refuseCommits(Reason.STORAGE_FAILED);

    assertRunFails(client, THRICE, Reason.STORAGE_FAILED);
  }

  @Test
  void theTimeOutEndsTheWait() {
    try (NoticeDbClient hasty = MockGroup.connect(Duration.ofMillis(100), server)) {
      server.close();

      Retry endless = new Retry(Integer.MAX_VALUE, Duration.ZERO, Duration.ZERO);
      assertRunFails(hasty, endless, Reason.SERVER_UNAVAILABLE);
    }
  }

  private void refuseCommits(Reason... reasons) {
    server.lead();
    Stream.of(reasons)
        .map(reason -> Errors.encode(reason.exception("refused")))
        .forEach(refusal -> server.script.add(call -> call.onError(refusal)));
  }

  private static void assertRunFails(NoticeDbClient client, Retry retry, Reason reason) {
    assertThatThrownBy(() -> client.run(retry, tx -> tx.put("k", "v")))
        .hasFieldOrPropertyWithValue("reason", reason);
  }
}
