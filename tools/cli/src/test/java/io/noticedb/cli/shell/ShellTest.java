package io.noticedb.cli.shell;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.api.AbortedException;
import io.noticedb.cli.client.TransactionScope;
import io.noticedb.cli.text.Output;
import java.io.OutputStream;
import java.util.List;
import org.junit.jupiter.api.Test;

class ShellTest extends ShellFixture {
  @Test
  void aTransactionReadsItsOwnWritesAndEndsEitherWay() {
    assertThat(run("begin", "put a 1", "get a", "rollback", "BEGIN", "put b 2", "commit", "scan"))
        .isEqualTo("1\nb\t2\n");
  }

  @Test
  void theFirstErrorNamesItsLineRollsBackAndStops() {
    assertThat(fails(2, "put a 1", "", "begin # now", "put b 2", "frob", "commit", "put c 3"))
        .startsWith("line 5: \"frob\" is not a command")
        .contains("begun on line 3 was rolled back");
    assertThat(run("scan")).isEqualTo("a\t1\n");
  }

  @Test
  void aTransactionThatNeverEndsIsAnError() {
    assertThat(fails(2, "# load", "begin", "put a 1")).startsWith("line 2: ");
    assertThat(fails(2, "begin", "put a 1", "exit", "commit")).contains("rolled back");
    assertThat(run("scan")).isEmpty();
  }

  @Test
  void aConditionInATransactionIsJudgedAtItsCommit() {
    assertThat(fails(1, "begin", "put a 1", "put b 2 --if-present", "commit"))
        .startsWith("line 4: ");
    assertThat(fails(3, "begin --read-only", "put a 1", "commit")).startsWith("line 2: ");
    assertThat(run("scan")).isEmpty();
  }

  @Test
  void optionsLastForOneLineAndAQuotedDashIsData() {
    assertThat(run("put --hex 61 ff --if-absent", "put a '--hex'", "get 61 --hex", "get a"))
        .isEqualTo("2d2d686578\n--hex\n");
  }

  @Test
  void aConflictEndsTheTransaction() {
    store.put("k", "1");
    try (TransactionScope scope = new TransactionScope(store)) {
      Interpreter shell = quiet(scope);
      List.of("begin", "get k", "put k mine").forEach(shell::execute);
      store.put("k", "theirs");
      assertThatThrownBy(() -> shell.execute("commit")).isInstanceOf(AbortedException.class);
      assertThat(scope.inTransaction()).isFalse();
    }
    assertThat(store.get("k")).isEqualTo("theirs");
  }

  @Test
  void helpListsCommandsAndOptions() {
    assertThat(run("help")).contains("rollback", "Store a value.");
    assertThat(run("help put")).contains("--ttl").isEqualTo(run("put --help"));
  }

  @Test
  void completesCommandsOptionsAndOnlyHarmlessKeys() {
    run("put key1 v", "put key\\x1b[2J v", "put 'key 3' v");
    Completion completion =
        new Completion(quiet(new TransactionScope(store)).commands(), store, false);
    assertThat(completion.of(List.of(), "ro")).containsExactly("rollback");
    assertThat(completion.of(List.of("put", "k", "v"), "--t")).containsExactly("--ttl");
    assertThat(completion.of(List.of("get"), "ke")).containsExactly("key1");
    assertThat(completion.of(List.of("put", "k"), "ke")).isEmpty();
  }

  private static Interpreter quiet(TransactionScope scope) {
    Output nowhere = new Output(OutputStream.nullOutputStream());
    return new Interpreter(scope, nowhere, /* json= */ false, /* hex= */ false);
  }
}
