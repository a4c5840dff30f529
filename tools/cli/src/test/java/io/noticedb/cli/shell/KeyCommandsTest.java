package io.noticedb.cli.shell;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Entry;
import io.noticedb.cli.text.Words;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class KeyCommandsTest extends ShellFixture {
  @Test
  void aWriteAppliesOnlyIfItsConditionHolds() {
    long version = store.put("k", "1");
    fails(1, "put k x --if-absent");
    fails(1, "put new x --if-present");
    fails(1, "del k --if-value ''");
    fails(1, "add k 1 --if-version " + (version + 1));
    fails(1, "del --all --if-key k --if-absent");
    assertThat(
            run(
                "add k -3 --if-version " + version,
                "put k 5 --if-present --if-value -2",
                "put new x --if-absent",
                "scan"))
        .isEqualTo("k\t5\nnew\tx\n");
  }

  @Test
  void aRepeatedCommitIdAppliesOnceAndPrintsTheFirstVersion() {
    String first = run("add n 1 --commit-id once --json");
    assertThat(run("begin", "add n 1", "commit --commit-id once --json")).isEqualTo(first);
    assertThat(store.get("n")).isEqualTo("1");
  }

  @Test
  void rangeOptionsCombineInScansAndDeletes() {
    run("put a 0", "put b1 1", "put b2 2", "put b3 3", "put c 4");
    assertThat(run("scan --prefix b --start b2")).isEqualTo("b2\t2\nb3\t3\n");
    assertThat(run("del --start b1 --end b3", "scan --end c")).isEqualTo("a\t0\nb3\t3\n");
    assertThat(run("del --prefix b", "scan --reverse")).isEqualTo("c\t4\na\t0\n");
    assertThat(run("del --all", "scan")).isEmpty();
  }

  @Test
  void severalKeysComeInTheOrderAskedFor() {
    run("put a ''", "put b 2");
    assertThat(run("get b x a --missing-ok", "get b")).isEqualTo("b\t2\na\t\n2\n");
    assertThat(fails(1, "get x a y")).endsWith("key \"x\" and 1 more not found");
  }

  @Test
  void jsonShowsAnExpiryOnlyWhereThereIsOne() {
    run("put k v --ttl 7d", "put plain v");
    Entry entry = store.getEntry(Words.bytes("k"));
    assertThat(Duration.ofMillis(entry.expiresAtMillis() - System.currentTimeMillis()))
        .isBetween(Duration.ofDays(6), Duration.ofDays(8));
    assertThat(run("get k --json"))
        .endsWith(",\"expires_at_unix_millis\":" + entry.expiresAtMillis() + "}\n");
    assertThat(run("get plain --json")).doesNotContain("expires");
  }

  @Test
  void aWatchTellsEveryKindOfChangeApart() {
    String watch = "watch --limit 4 --after " + store.put("before", "");
    run("put w ''", "del w", "put w \\x1b", "del --start w");
    assertThat(run(watch).replaceAll("(?m)^\\d+", "V"))
        .isEqualTo("V\tput\tw\t\nV\tdel\tw\nV\tput\tw\t\\x1b\nV\tdel-range\tw\n");
    assertThat(run(watch + " --prefix 77 --json --hex").replaceAll("\"version\":\\d+,", "").lines())
        .containsExactly(
            "{\"type\":\"put\",\"key_hex\":\"77\",\"value_hex\":\"\"}",
            "{\"type\":\"del\",\"key_hex\":\"77\"}",
            "{\"type\":\"put\",\"key_hex\":\"77\",\"value_hex\":\"1b\"}",
            "{\"type\":\"del-range\",\"start_hex\":\"77\",\"end_hex\":\"78\"}");
  }

  @Test
  void progressFollowsAWholeCommit() {
    long before = store.put("before", "");
    run("begin", "put a 1", "put b 2", "commit");
    long version = store.getEntry(Words.bytes("a")).version();
    assertThat(run("watch --progress --limit 1 --after " + before))
        .startsWith(before + "\tprogress\n")
        .endsWith("V\tput\ta\t1\nV\tput\tb\t2\nV\tprogress\n".replace("V", "" + version));
  }

  @ParameterizedTest
  @CsvSource({
    "del, needs one of",
    "del k --prefix k, needs one of",
    "del --prefix \"\", --all",
    "del --prefix k --if-present, --if-key",
    "put k v --if-key other, needs a test",
    "put k v --if-absent --if-present, no other test",
    "put k v --ttl 0s, at least 1ms",
    "put k v --ttl 30, not a time",
    "put k v --commit-id \"\", 1 to 256 bytes",
    "put k two words, help put",
    "add k 1.5, DELTA",
    "watch --after -1, negative",
    "get k --server 127.0.0.1:1, --server"
  })
  void wrongUsageChangesNothing(String line, String hint) {
    store.put("k", "1");
    assertThat(fails(2, line)).contains(hint);
    assertThat(run("scan")).isEqualTo("k\t1\n");
  }
}
