package io.noticedb.cli.client;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.cli.text.Quantity;
import java.time.Duration;
import java.util.Map;
import org.junit.jupiter.api.Test;

class StatusSummaryTest {
  @Test
  void showsOnlyWhatTheServerHas() {
    Map<String, Long> metrics =
        Map.of(
            "process.uptime-millis", 7_500_000L,
            "dc.applied-version", 12_345L,
            "dc.log.size-bytes", 3L << 29,
            "dc.disk-short", 1L,
            "dc.notices.split.posted", 1000L,
            "dc.notices.merge.posted", 234L,
            "of.a-later-release", 1L);

    assertThat(StatusSummary.lines(metrics))
        .containsExactly(
            "  Uptime         2 h 5 min",
            "  Versions       12345 applied",
            "  DC space       log 1.5 GiB, TOO FULL FOR NEW DATA",
            "  Notices        posted 1,234");
  }

  @Test
  void worksOutSharesAndLag() {
    Map<String, Long> metrics =
        Map.of(
            "tc.commits", 30L,
            "tc.conflicts", 10L,
            "tc.version.last", 30L,
            "tc.version.shipped", 18L,
            "tc.ship.lag-versions", 12L,
            "tc.ship.lag-millis", 2500L,
            "tc.gets", 200L,
            "dc.page-reads", 3L);

    assertThat(StatusSummary.lines(metrics))
        .contains(
            "  Conflicts      10, 25% of attempts",
            "  Shipping       2.5 s behind, versions waiting: 12",
            "  Page cache     hits at least 98.5%, reads 3");
  }

  @Test
  void anIdleServerHasNoLatencyAndNoShares() {
    Map<String, Long> metrics =
        Map.of("tc.conflicts", 0L, "tc.commit.recent-p50-micros", 0L, "tc.cache.bytes", 0L);

    assertThat(StatusSummary.lines(metrics)).containsExactly("  Conflicts      0");
  }

  @Test
  void quantitiesKeepThreeDigits() {
    assertThat(Quantity.percent(99_999, 100_000)).isEqualTo("99.9%");
    assertThat(Quantity.bytes(0)).isEqualTo("0 B");
    assertThat(Quantity.bytes((1 << 20) - 1)).isEqualTo("1 MiB");
    assertThat(Quantity.bytes(Long.MAX_VALUE)).isEqualTo("8 EiB");
    assertThat(Quantity.time(Duration.ofNanos(45_000))).isEqualTo("0.045 ms");
    assertThat(Quantity.time(Duration.ofNanos(999_900_000))).isEqualTo("1 s");
    assertThat(Quantity.time(Duration.ofSeconds(61))).isEqualTo("1 min 1 s");
    assertThat(Quantity.time(Duration.ofHours(50))).isEqualTo("2 d 2 h");
  }
}
