package io.noticedb.bench;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.bench.engine.Contender;
import io.noticedb.bench.load.Measurement;
import io.noticedb.bench.load.RunPlan;
import io.noticedb.bench.report.Result;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The arithmetic of the subcommands. */
class VerdictsTest {
  @Test
  void scalingComparesTwoThreadsWithOneAndTheMostWithThePeak() {
    List<Result> results = List.of(reads(1, 100), reads(2, 190), reads(4, 200), reads(64, 150));

    assertThat(ThreadsCommand.markdown(results).replaceAll(" +", " "))
        .contains("| 2 threads over 1 | 1.90× | 1.8× | met |")
        .contains("| 64 threads over the peak | 0.75× | 0.8× | missed |");
  }

  @Test
  void scalingJudgesEachCountByItsMedianWindow() {
    List<Result> windows =
        List.of(
            reads(1, 100), reads(2, 900), reads(1, 10), reads(2, 170), reads(1, 120), reads(2, 50));

    assertThat(ThreadsCommand.markdown(windows).replaceAll(" +", " "))
        .contains("| 2 threads over 1 | 1.70× | 1.8× | missed |");
  }

  @Test
  void theCountsOfThreadsTakeTurns() {
    RunPlan twoWindows = new RunPlan(1, Duration.ZERO, Duration.ofSeconds(1), 2);

    assertThat(ThreadsCommand.interleaved(twoWindows))
        .extracting(SettingRun.Row::callers)
        .containsExactly(1, 2, 4, 8, 16, 32, 64, 1, 2, 4, 8, 16, 32, 64);
  }

  @ParameterizedTest
  @CsvSource({"50, 1, met", "49, 1, missed", "50, 0, too short to tell"})
  void aSteadyRunNeedsHalfTheMedianWhileCleaning(double lowest, long cleaned, String verdict) {
    Measurement measured =
        new Measurement(List.of(100.0, lowest, 120.0), 0, 0, 0, 0, 0, null, List.of());

    assertThat(SteadyCommand.table(new SteadyCommand.Outcome(measured, 1, cleaned)).toString())
        .endsWith(" " + verdict + " |\n");
  }

  private static Result reads(int threads, double rate) {
    Measurement measured = new Measurement(List.of(rate), 0, 0, 0, 0, 0, null, List.of());
    return Result.of("read", Contender.NOTICEDB, "", threads, measured, null);
  }
}
