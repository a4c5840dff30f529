package io.noticedb.bench.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.bench.load.Loading;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Each engine returns what it was given, and notices when it does not. */
class EmbeddedEnginesTest {
  private static final int RECORDS = 200;
  private static final byte[] KEY = DataSet.key(1);

  @TempDir Path directory;

  @ParameterizedTest
  @CsvSource({"NOTICEDB, ''", "ROCKSDB, ''", "LMDB, no WRITEMAP", "LMDB, WRITEMAP", "JE, ''"})
  void readsWhatWasWrittenAndCatchesAnythingElse(Contender system, String variant)
      throws Exception {
    try (Engine engine = system.open(setup(Setting.EMBEDDED, variant))) {
      Loading.fill(engine, RECORDS);
      Loading.readOnce(engine, RECORDS);
      try (EngineSession session = engine.session()) {
        assertThat(session.scan(new byte[DataSet.KEY_BYTES], RECORDS + 1)).isEqualTo(RECORDS);
        assertThat(session.scan(new byte[DataSet.KEY_BYTES], 7)).isEqualTo(7);
        assertCaught(() -> session.get(DataSet.key(RECORDS)));

        session.put(KEY, DataSet.value(DataSet.key(2), 0));
        assertEveryReadIsCaught(session);
        session.put(KEY, Arrays.copyOf(DataSet.value(KEY, 0), DataSet.VALUE_BYTES - 1));
        assertEveryReadIsCaught(session);

        assertThat(session.transact(List.of(write(KEY), new TransactionStep(KEY, null)))).isTrue();
        assertThat(session.scan(KEY, 1)).isEqualTo(1);
      }
    }
  }

  @Test
  void jeSyncsItsCommitsOnceItHasSwitchedToDurable() throws Exception {
    try (JeEngine engine = new JeEngine(setup(Setting.EMBEDDED, ""));
        EngineSession session = engine.session()) {
      long before = engine.syncRequests();
      session.transact(List.of(write(KEY)));
      assertThat(engine.syncRequests()).isEqualTo(before);

      assertThat(engine.switchTo(setup(Setting.DURABLE, ""))).isTrue();
      session.transact(List.of(write(KEY)));

      assertThat(engine.syncRequests()).isEqualTo(before + 1);
    }
  }

  @Test
  void rocksDbCompactsByItselfAgainAfterTheLoad() throws Exception {
    try (Engine engine = Contender.ROCKSDB.open(setup(Setting.EMBEDDED, ""))) {
      assertThat(newestRocksDbOptions()).content().contains("disable_auto_compactions=true");

      Loading.fill(engine, RECORDS);

      assertThat(newestRocksDbOptions()).content().contains("disable_auto_compactions=false");
    }
  }

  private Path newestRocksDbOptions() throws IOException {
    try (Stream<Path> files = Files.list(directory)) {
      return files
          .filter(file -> file.getFileName().toString().startsWith("OPTIONS-"))
          .max(Path::compareTo)
          .orElseThrow();
    }
  }

  private Setup setup(Setting setting, String variant) {
    return new Setup(directory, setting, variant, RECORDS, 1, List.of());
  }

  private static void assertEveryReadIsCaught(EngineSession session) {
    assertCaught(() -> session.get(KEY));
    assertCaught(() -> session.getAll(List.of(KEY)));
    assertCaught(() -> session.scan(KEY, 1));
    assertCaught(() -> session.transact(List.of(new TransactionStep(KEY, null))));
    assertCaught(
        () -> session.transact(List.of(write(DataSet.key(3)), new TransactionStep(KEY, null))));
  }

  private static TransactionStep write(byte[] key) {
    return new TransactionStep(key, DataSet.value(key, 1));
  }

  private static void assertCaught(ThrowingCallable read) {
    assertThatThrownBy(read).hasMessageContaining("wrong or missing");
  }
}
