package io.noticedb.cli.shell;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.noticedb.api.KeyRange;
import io.noticedb.api.Store;
import io.noticedb.cli.client.TransactionScope;
import io.noticedb.cli.process.CommandException;
import io.noticedb.cli.text.Output;
import io.noticedb.embedded.NoticeDb;
import io.noticedb.embedded.Options;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.nio.file.Path;
import java.time.Duration;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Runs scripts on an embedded store, which each test finds empty. */
@Timeout(120)
abstract class ShellFixture {
  static Store store;

  @BeforeAll
  static void open(@TempDir Path folder) {
    store = NoticeDb.open(folder, Options.defaults().withHistory(Duration.ofHours(1)));
  }

  @AfterAll
  static void close() {
    store.close();
  }

  @BeforeEach
  final void empty() {
    store.deleteRange(KeyRange.all());
  }

  /** Returns what the lines print. */
  static String run(String... lines) {
    ByteArrayOutputStream printed = new ByteArrayOutputStream();
    try (TransactionScope scope = new TransactionScope(store)) {
      new Interpreter(scope, new Output(printed), /* json= */ false, /* hex= */ false)
          .runScript(new ByteArrayInputStream(String.join("\n", lines).getBytes(UTF_8)));
    }
    return printed.toString(UTF_8);
  }

  /** Returns the error with which the lines fail. */
  static String fails(int exitCode, String... lines) {
    CommandException failure = assertThrows(CommandException.class, () -> run(lines));
    assertThat(failure.exitCode()).as(failure.getMessage()).isEqualTo(exitCode);
    return failure.getMessage();
  }
}
