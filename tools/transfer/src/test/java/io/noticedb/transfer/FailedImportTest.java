package io.noticedb.transfer;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.api.Entry;
import io.noticedb.api.Reason;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class FailedImportTest {
  private static final Layout CSV = Samples.inferred(Format.CSV);

  /** Five records, of which the second takes lines 3 and 4. */
  private static final String FILE = "key,value\na,1\nb,\"2\n2\"\nc,3\n\nd,4\ne,5\n";

  private final List<Entry> stored = new ArrayList<>();
  private int commits;

  private static Import reading(String file, long fromLine) {
    return Samples.reading(file.getBytes(UTF_8), CSV, fromLine);
  }

  /** Imports in pairs, and runs {@code mishap} during the second commit. */
  private void run(Import work, Runnable mishap) {
    work.into(
        commit -> {
          if (++commits == 2) {
            mishap.run();
          }
          stored.addAll(Samples.entries(commit));
        },
        2,
        Samples.CLOCK);
  }

  private static Runnable failing(Reason reason) {
    return () -> {
      throw reason.exception("no luck");
    };
  }

  @Test
  void aBadLineLeavesWholeBatchesAndResumingStoresEachRecordOnce() {
    assertThatThrownBy(() -> run(reading(FILE.replace("d,4", "d"), 1), () -> {}))
        .hasMessageStartingWith("line 7: ")
        .hasMessageEndingWith("Committed 2 records, through line 4. Resume with --from-line 5");

    run(reading(FILE, 5), () -> {});
    assertThat(stored).isEqualTo(Samples.load(FILE, CSV));
  }

  @Test
  void aRefusedBatchIsNotInDoubt() {
    assertThatThrownBy(() -> run(reading(FILE, 1), failing(Reason.SERVER_UNAVAILABLE)))
        .hasMessage("no luck. Committed 2 records, through line 4. Resume with --from-line 5");
  }

  @Test
  void aBatchWithNoAnswerIsNamedAsInDoubt() {
    assertThatThrownBy(() -> run(reading(FILE, 1), failing(Reason.COMMIT_UNKNOWN)))
        .hasMessageContaining(
            "Committed 2 records, through line 4. In doubt: the batch of lines 5 to 7")
        .hasMessageEndingWith("--from-line 5");
  }

  @Test
  void aResumedImportThatFailsAtOnceKeepsItsPlace() {
    assertThatThrownBy(() -> run(reading(FILE.replace("d,4", "d"), 5), () -> {}))
        .hasMessageEndingWith("Nothing was committed. Resume with --from-line 5");
  }

  @Test
  void anOverloadedStoreIsAskedAgain() {
    run(reading(FILE, 1), failing(Reason.OVERLOADED));

    assertThat(stored).isEqualTo(Samples.load(FILE, CSV));
  }

  @Test
  void stoppingCountsTheCommitUnderWayAndSendsNoOther() {
    Import work = reading(FILE, 1);

    assertThatThrownBy(() -> run(work, work::close))
        .hasMessage(
            "the import was interrupted. Committed 4 records, through line 7. Resume with"
                + " --from-line 8");
    assertThat(stored).hasSize(4);
  }

  @Test
  void aBatchIsBoundedInBytesToo() {
    String file = "key,value\n" + ("k," + "v".repeat(600_000) + "\n").repeat(3);
    List<Integer> sizes = new ArrayList<>();

    reading(file, 1).into(commit -> sizes.add(commit.mutations().size()), 1000, Samples.CLOCK);
    assertThat(sizes).containsExactly(2, 1);
  }
}
