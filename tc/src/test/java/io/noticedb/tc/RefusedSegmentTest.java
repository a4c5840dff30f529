package io.noticedb.tc;

import static io.noticedb.tc.Rig.assertFails;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.recovery.file.ForwardingDirectory;
import io.noticedb.recovery.file.NoSpaceException;
import io.noticedb.recovery.file.StoredFile;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The disk fills up as a new segment gets its name, by when the old one has been trimmed. */
class RefusedSegmentTest {
  private static final String LARGE = "v".repeat((int) Rig.OPTIONS.segmentBytes());

  @AutoClose private final Rig rig = new Rig();
  private boolean fillsAtRename;
  private boolean full;
  private boolean refusesOnlyTheName;

  @BeforeEach
  void open() {
    var filling =
        new ForwardingDirectory(rig.directory) {
          @Override
          public void rename(String from, String to) throws IOException {
            if (refusesOnlyTheName && to.endsWith(".log")) {
              throw new NoSpaceException();
            }
            full |= fillsAtRename && to.endsWith(".log");
            super.rename(from, to);
          }

          @Override
          protected <T> T forward(Access access, String name, Call<T> call) throws IOException {
            if (full && access == Access.WRITE) {
              throw new NoSpaceException();
            }
            return call.run();
          }
        };
    rig.tc =
        TransactionComponent.open(
            filling, rig.dc, Rig.OPTIONS.withoutBackground(), rig.metrics, rig.failPoints);
    rig.ship();
  }

  @Test
  void theNextCommitClaimsItsSpaceAgainAndSparesTheLog() {
    rig.set("k", "v");
    fillsAtRename = true;
    assertFails(Reason.DISK_FULL, () -> rig.set("large", LARGE));

    assertFails(Reason.DISK_FULL, () -> rig.tc.delete("k"));

    fillsAtRename = false;
    full = false;
    rig.tc.delete("k");
    assertThat(Rig.keysOf(rig.tc.scan(Scan.all()))).isEmpty();
  }

  @Test
  void aCommitThatIsOrderedKeepsItsSpace() throws IOException {
    rig.set("first", "v");
    CompletableFuture<Long> ordered = rig.setAsync("k", "v", Rig.PATIENT);
    rig.tc.step(BackgroundTask.ORDER);
    long claimedBytes = firstSegmentBytes();
    refusesOnlyTheName = true;

    CompletableFuture<Long> refused = rig.setAsync("large", LARGE, Rig.PATIENT);
    rig.tc.step(BackgroundTask.ORDER);

    assertThat(firstSegmentBytes()).isEqualTo(claimedBytes);
    rig.tc.step(BackgroundTask.COMMIT);
    assertFails(Reason.DISK_FULL, refused);
    assertThat(ordered).isCompleted();
  }

  private long firstSegmentBytes() throws IOException {
    try (StoredFile file = rig.directory.open("0000000000000000.log")) {
      return file.size();
    }
  }
}
