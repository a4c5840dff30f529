package io.noticedb.it;

import static io.noticedb.it.harness.Fixtures.bytes;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import io.noticedb.api.Store;
import io.noticedb.embedded.NoticeDb;
import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.Fixtures;
import io.noticedb.it.harness.ProcessTest;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class InspectTest extends ProcessTest {
  private static final int RECORDS = 600;

  private final Random random = new Random(1);
  private long lastVersion;

  /** Leaves a closed store of two levels, in which one page has a fragment. */
  @BeforeEach
  void makeStore() {
    try (Store store = NoticeDb.open(folder.resolve("store"))) {
      store.run(
          tx ->
              IntStream.range(0, RECORDS)
                  .forEach(i -> tx.put(bytes("\"&lt;\u001b\\%04d".formatted(i)), noise())));
    }
    try (Store store = NoticeDb.open(folder.resolve("store"))) {
      lastVersion = store.put(bytes("one more"), noise());
    }
  }

  /** A value that takes its full size on disk. */
  private byte[] noise() {
    byte[] value = new byte[100];
    random.nextBytes(value);
    return value;
  }

  private Child inspect(String data, String... flags) {
    return sandbox.run(
        Stream.concat(Stream.of("inspect", "--data", data), Stream.of(flags))
            .toArray(String[]::new));
  }

  @Test
  void describesAndDrawsTheTreeAndChangesNothing() throws IOException {
    Map<Path, String> before = Fixtures.filesUnder(folder.resolve("store"));

    String text = inspect("store").succeeds();
    JsonObject dc =
        JsonParser.parseString(inspect("store/dc", "--json").succeeds())
            .getAsJsonObject()
            .getAsJsonObject("dc");
    String drawing = inspect("store", "--dot").succeeds();

    assertThat(text)
        .contains(
            "2 commits, versions 1 to " + lastVersion + ",",
            "height 2",
            "Fill",
            "Chain length",
            "0000000000000000.log");
    List<JsonObject> levels =
        dc.getAsJsonArray("levels").asList().stream().map(JsonElement::getAsJsonObject).toList();
    int leaves = levels.get(1).get("pages").getAsInt();
    assertThat(levels.get(0).get("records").getAsInt()).isEqualTo(leaves);
    assertThat(levels.get(1).get("records").getAsInt()).isEqualTo(RECORDS + 1);
    assertThat(levels.get(1).get("fill").getAsDouble()).isBetween(0.4, 1.0);
    assertThat(dc.getAsJsonObject("chains").has("1")).isTrue();
    JsonObject segment = dc.getAsJsonArray("segments").get(0).getAsJsonObject();
    assertThat(segment.get("live_bytes").getAsLong()).isBetween(100L * RECORDS, 130L * RECORDS);
    assertThat(segment.get("live_bytes").getAsLong() + segment.get("dead_bytes").getAsLong() + 44)
        .isEqualTo(
            Files.size(folder.resolve("store/dc").resolve(segment.get("file").getAsString())));
    assertThat(drawing.lines().filter(line -> line.matches("  p\\d+ -> p\\d+;"))).hasSize(leaves);
    assertThat(drawing)
        .startsWith("digraph")
        .contains("from \\\"\\\\x22&amp;lt;\\\\x1b\\\\x5c")
        .doesNotContain("\u001b");
    assertThat(Fixtures.filesUnder(folder.resolve("store"))).isEqualTo(before);
  }

  @Test
  void refusesWhatItCannotInspect() {
    assertThat(inspect("nowhere").failsWith(3)).contains("holds no NoticeDB store");
    assertThat(folder.resolve("nowhere")).doesNotExist();
    assertThat(inspect("store/tc", "--dot").failsWith(2)).contains("serve or dc");
    try (Store running = NoticeDb.open(folder.resolve("store"))) {
      assertThat(sandbox.noticedb("inspect", "--data", "store").failsWith(3)).contains("locked");
      running.run(
          tx -> IntStream.range(0, 300).forEach(i -> tx.put(bytes("big" + i), new byte[40_000])));
    }
    assertThat(inspect("store", "--dot").failsWith(3)).contains("at most 200");
  }
}
