package io.noticedb.it;

import static io.noticedb.it.harness.Fixtures.bytes;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.KeyRange;
import io.noticedb.api.Keys;
import io.noticedb.api.Store;
import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.Fixtures;
import io.noticedb.it.harness.ProcessTest;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Comparator;
import java.util.Map;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;

@EnabledIfSystemProperty(
    named = "realData",
    matches = "true",
    disabledReason = "needs Debian's wamerican and unicode-data; .ci/run turns it on")
class RealDataTest extends ProcessTest {
  @Test
  void wordsAndUnicodeScanBackSortedAfterBothProcessesAreKilled() throws IOException {
    Map<byte[], byte[]> scrambled =
        new TreeMap<>(Comparator.<byte[]>comparingInt(Arrays::hashCode).thenComparing(Keys.ORDER));
    for (String word : Files.readAllLines(Path.of("/usr/share/dict/american-english"))) {
      scrambled.put(bytes("word/" + word), bytes(scrambled.size()));
    }
    for (String line : Files.readAllLines(Path.of("/usr/share/unicode/UnicodeData.txt"))) {
      scrambled.put(bytes("unicode/" + line.substring(0, line.indexOf(';'))), bytes(line));
    }
    assertThat(scrambled).hasSizeGreaterThan(130_000);

    Child dc = pair.startDc("--memory", "8MiB");
    Child tc = pair.startTc("--memory", "8MiB");
    try (Store store = tc.connect()) {
      Fixtures.load(store, scrambled, 500);
    }
    dc.kill();
    tc.kill();

    pair.startDc("--memory", "8MiB");
    try (Store store = pair.startTc("--memory", "8MiB").connect()) {
      Fixtures.assertHolds(store, KeyRange.all(), scrambled);
    }
  }
}
