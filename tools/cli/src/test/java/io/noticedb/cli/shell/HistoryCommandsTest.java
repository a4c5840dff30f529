package io.noticedb.cli.shell;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.noticedb.api.KeyRange;
import io.noticedb.api.Scan;
import io.noticedb.cli.text.Words;
import java.time.Instant;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class HistoryCommandsTest extends ShellFixture {
  @Test
  void readsGoBackToAVersionOrATime() {
    long version = store.put("k", "old");
    Instant time = store.revisionBefore(Words.bytes("k"), Long.MAX_VALUE).time();
    await().until(() -> Instant.now().isAfter(time.plusMillis(1)));
    run("put k new", "put l new");

    assertThat(run("get k --at " + version, "scan --at " + time, "get k --at 0s"))
        .isEqualTo("old\nk\told\nnew\n");
    assertThat(run("begin --at " + version, "scan", "commit", "get k")).isEqualTo("k\told\nnew\n");
    assertThat(fails(2, "begin", "get k --at " + version)).contains("give --at to 'begin'");
    assertThat(fails(2, "get k --at yesterday")).contains("a span ago");
  }

  @Test
  void theLogShowsEachValueAndEachDeleteThatRemovedOne() {
    run("del logged", "put logged 1", "del logged", "del logged", "put logged 2", "del --all");

    assertThat(run("log logged").replaceAll("\\d+\t20[-0-9T:.]{21}Z", "V"))
        .isEqualTo("V\tdel\nV\tput\t2\nV\tdel\nV\tput\t1\n");
    assertThat(run("log logged --limit 2 --json").lines())
        .hasSize(2)
        .last()
        .asString()
        .contains("\"time\":\"20")
        .endsWith("\"type\":\"put\",\"value\":\"2\"}");
    assertThat(fails(1, "log never")).contains("no value");
  }

  @Test
  void aWatchPrintsTimesAndPreviousValuesOnRequest() {
    long after = store.put("k", "1");
    run("put k 2", "del k");

    assertThat(
            run("watch --limit 2 --times --previous --after " + after)
                .replaceAll("\\d+\t\\S+Z", "V"))
        .isEqualTo("V\tput\tk\t2\t1\nV\tdel\tk\t2\n");
  }

  @Test
  void aRevertPutsBackOnlyItsRange() {
    run("put r/changed 1", "put r/gone 1 --ttl 1d", "put r/same 1");
    long good = store.put("s", "1");
    long expiry = store.getEntry(Words.bytes("r/gone")).expiresAtMillis();
    run("put r/changed 2", "del r/gone", "put r/new 2", "put s 2");
    String revert = "revert --prefix r/ --to " + good;
    String spoilt = run("scan");

    assertThat(run(revert + " --dry-run")).startsWith("Would revert 3 keys");
    assertThat(run("scan")).isEqualTo(spoilt);
    assertThat(run(revert + " --missing-only")).contains("1 restored, 0 deleted");
    assertThat(store.get("r/changed")).isEqualTo("2");
    assertThat(store.getEntry(Words.bytes("r/gone")).expiresAtMillis())
        .isBetween(expiry, expiry + 60_000);
    run(revert);
    assertThat(run("scan")).isEqualTo("r/changed\t1\nr/gone\t1\nr/same\t1\ns\t2\n");
    assertThat(fails(2, "revert --to " + good)).contains("--all");
  }

  @Test
  void aRevertOfMoreThanABatchBringsBackEveryKey() {
    long good =
        store.call(
            tx -> {
              IntStream.range(0, 25_000).forEach(i -> tx.put("many/" + i, "" + i));
              return tx.readVersion() + 1;
            });
    store.deleteRange(KeyRange.prefix("many/"));

    assertThat(run("revert --all --json --to " + good)).startsWith("{\"keys\":25000,");
    assertThat(store.scan(Scan.all()).toList())
        .hasSize(25_000)
        .allMatch(entry -> entry.keyText().equals("many/" + entry.valueText()));
  }
}
