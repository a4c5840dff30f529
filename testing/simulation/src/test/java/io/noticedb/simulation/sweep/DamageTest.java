package io.noticedb.simulation.sweep;

import static io.noticedb.simulation.sweep.SimulatedStore.DC;
import static io.noticedb.simulation.sweep.SimulatedStore.TC;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.api.DataLossException;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.recovery.file.Directory;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Bytes that were synced go wrong or missing. */
class DamageTest {
  private static final int IN_FIRST_FRAME = 70;

  private final Trial trial = Trial.of(0);

  @Test
  void damageInsideTheSyncedLogIsRefusedWithFileAndOffset() throws IOException {
    for (String segment : killWithSeveralRedoSegments()) {
      Trial damaged = trial.fork(1);
      StoreFiles.flipBit(damaged.store.disk.directory(TC), segment, IN_FIRST_FRAME);
      assertThatThrownBy(damaged::start)
          .isInstanceOf(DataLossException.class)
          .hasMessageContaining("tc/" + segment + " is damaged at offset 44");
    }
  }

  @Test
  void aMissingRedoSegmentIsRefusedByName() throws IOException {
    List<String> segments = killWithSeveralRedoSegments();
    for (String segment : segments.subList(1, segments.size())) {
      assertThatThrownBy(without(TC, segment)::start)
          .isInstanceOf(DataLossException.class)
          .hasMessageContainingAll(segment, "offset", "missing");
    }
  }

  @Test
  void aMissingStartOfTheRedoLogIsRefusedIfTheDcLacksIt() throws IOException {
    assertThatThrownBy(without(TC, killWithSeveralRedoSegments().get(0))::start)
        .hasMessageContaining("the TC's log begins after");
  }

  @Test
  void aMissingSegmentOfPagesIsRefusedUnlessNothingNeedsIt() throws IOException {
    trial.run(() -> false);
    List<String> outcomes = new ArrayList<>();
    for (String segment : StoreFiles.segments(trial.store.disk.directory(DC))) {
      outcomes.add(outcomeOf(without(DC, segment), "without " + segment));
    }
    assertThat(outcomes).hasSizeGreaterThan(1).endsWith("refused");
  }

  @Test
  void aFlippedBitInAnyFileGivesRightDataOrACorruptionError() throws IOException {
    flipBits(trial, 61);
  }

  @Test
  void orInAStoreWithAHistoryTheLossOfThat() throws IOException {
    flipBits(Trial.of(1), 131);
  }

  @Test
  @Tag("long")
  void soDoesOneInAnyByte() throws IOException {
    System.out.println(flipBits(trial, 1));
    System.out.println(flipBits(Trial.of(1), 1));
  }

  /** A start compares every entry with the model, so one that ends without an error is right. */
  private static Tally flipBits(Trial trial, int stride) throws IOException {
    trial.run(() -> false);
    trial.model.past.excuseGivingUp();
    Tally tally = new Tally();
    for (String component : List.of(TC, DC)) {
      Directory directory = trial.store.disk.directory(component);
      for (String file : directory.list()) {
        int size = StoreFiles.read(directory, file).length;
        for (int offset = 0;
            offset < size;
            offset += offset < IN_FIRST_FRAME ? 1 + stride / 10 : stride) {
          Trial damaged = trial.fork(1);
          StoreFiles.flipBit(damaged.store.disk.directory(component), file, offset);
          tally.add(outcomeOf(damaged, "%s/%s at %s".formatted(component, file, offset)), 1);
        }
      }
    }
    assertThat(tally.get("refused")).isPositive();
    assertThat(tally.get("harmless")).isPositive();
    return tally;
  }

  private static String outcomeOf(Trial damaged, String where) {
    try {
      damaged.start();
      return "harmless";
    } catch (NoticeDbException e) {
      // A flip can raise the format version in a header. The message then names both causes.
      assertThat(e.reason()).as("%s: %s", where, e).isIn(Reason.DAMAGED, Reason.FORMAT_TOO_NEW);
      assertThat(e).as(where).hasMessageContaining("damaged");
      return "refused";
    } catch (RuntimeException | AssertionError e) {
      throw new AssertionError(where, e);
    }
  }

  /** Nothing is shipped, so the log keeps every segment. The last one has several frames. */
  private List<String> killWithSeveralRedoSegments() throws IOException {
    trial.start();
    Directory directory = trial.store.disk.directory(TC);
    while (StoreFiles.segments(directory).size() < 3) {
      trial.workload.commitOne();
    }
    trial.workload.commitOne();
    trial.crash(Crash.KILL);
    return StoreFiles.segments(directory);
  }

  private Trial without(String component, String file) throws IOException {
    Trial damaged = trial.fork(1);
    damaged.store.disk.directory(component).delete(file);
    return damaged;
  }
}
