package io.noticedb.it;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.Fixtures;
import io.noticedb.it.harness.ProcessTest;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The {@code torture} command, as its user meets it. */
class TortureTest extends ProcessTest {
  @Test
  @Tag("slow")
  void aSeededDrillPassesAndLeavesNothingBehind() {
    Child drill = torture("--duration", "20s", "--seed", "1");

    assertThat(drill.exitCode()).as(drill.err() + drill.out()).isZero();
    assertThat(drill.out())
        .contains("PASSED with seed 1")
        .containsPattern("(?m)^kill-both +[1-9]")
        .containsPattern("(?m)^split.before-index-term +\\d+ +\\d+$");
    assertThat(servers(drill)).isEmpty();
    assertThat(scratch(drill)).doesNotExist();
  }

  @Test
  @Tag("slow")
  void aServerWhoseDiskHangsSaysSoAndAcknowledgesNothing() {
    Child drill = torture("--dcs", "0", "--faults", "hang-tc", "--duration", "1s", "--seed", "1");

    assertThat(drill.exitCode()).as(drill.err() + drill.out()).isZero();
    assertThat(drill.err()).contains("hang the syncs of serve").doesNotContain("has begun no sync");
  }

  @Test
  @Tag("slow")
  void aStoreGrowsLosesADcAndShrinksUnderLoad() {
    Child drill = torture("--reshape", "--faults", "none", "--duration", "1s", "--seed", "1");
    await()
        .atMost(Duration.ofMinutes(5))
        .until(
            () -> drill.out().contains(" with seed 1: ") || drill.err().contains("\nnoticedb: "));

    assertThat(drill.exitCode()).as(drill.err() + drill.out()).isZero();
    assertThat(drill.out())
        .contains("Layout: 8 of 8 stages")
        .containsPattern("(?m)^register +[1-9]");
    assertThat(drill.err()).contains("delete the folder of dc", "layout rebuild");
    assertThat(servers(drill)).isEmpty();
  }

  @Test
  void aServerThatDiesUnaskedFailsTheDrillWhichKeepsTheEvidence() {
    Child drill = quietDrillUnderWay();
    servers(drill).get(0).destroyForcibly();

    assertThat(drill.exitCode()).as(drill.err()).isEqualTo(1);
    assertThat(drill.out()).contains("FAILED", "the dc died unasked", scratch(drill).toString());
    assertThat(scratch(drill).resolve("drill.log")).content().contains("died unasked");
    assertThat(scratch(drill).resolve("dc.log")).exists();
    assertThat(scratch(drill).resolve("data/tc")).isNotEmptyDirectory();
    assertThat(servers(drill)).isEmpty();
  }

  @Test
  void aSignalEndsTheDrillAndItsServers() {
    Child drill = quietDrillUnderWay();
    servers(drill).get(0).parent().orElseThrow().destroy();

    assertThat(drill.exitCode()).as(drill.err()).isEqualTo(3);
    assertThat(drill.out()).contains("INTERRUPTED");
    assertThat(servers(drill)).isEmpty();
    assertThat(scratch(drill)).doesNotExist();
  }

  @ParameterizedTest
  @CsvSource({
    "--duration, 0s",
    "--duration, 5",
    "--faults, fire",
    "--faults, wipe",
    "--replicas, 2",
    "--scratch, missing"
  })
  void aBadValueIsRefusedInOneLine(String flag, String value) {
    assertThat(sandbox.run("torture", flag, value).failsWith(2)).contains(flag, value);
  }

  private Child quietDrillUnderWay() {
    Child drill = torture("--duration", "4m", "--faults", "none");
    await().atMost(Fixtures.PATIENCE).until(() -> drill.err().contains(" commits"));
    return drill;
  }

  private Child torture(String... flags) {
    Stream<String> command = Stream.of("torture", "--scratch", folder.toString());
    return sandbox.noticedb(Stream.concat(command, Stream.of(flags)).toArray(String[]::new));
  }

  /** The living processes among those that the drill says it started, oldest first. */
  private static List<ProcessHandle> servers(Child drill) {
    return logged(drill, "as process (\\d+)")
        .flatMap(id -> ProcessHandle.of(Long.parseLong(id)).stream())
        .toList();
  }

  private static Path scratch(Child drill) {
    return Path.of(logged(drill, "with seed \\d+ in (.+)").findFirst().orElseThrow());
  }

  private static Stream<String> logged(Child drill, String pattern) {
    return Pattern.compile(pattern).matcher(drill.err()).results().map(match -> match.group(1));
  }
}
