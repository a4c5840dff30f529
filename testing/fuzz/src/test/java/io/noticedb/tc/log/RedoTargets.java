package io.noticedb.tc.log;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.recovery.format.Component;
import io.noticedb.recovery.format.Payload;
import io.noticedb.recovery.format.PayloadBuilder;
import io.noticedb.recovery.log.Forgery;
import io.noticedb.recovery.log.SegmentedLog;
import io.noticedb.tc.base.CommitNames;
import io.noticedb.tc.base.StoreClock;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.mvcc.Effects;
import io.noticedb.tc.mvcc.VersionedWrite;
import io.noticedb.tc.route.DcLayout;
import io.noticedb.tc.route.LayoutFile;
import java.io.IOException;
import java.util.List;

/** Fuzz targets for the TC's files. */
public final class RedoTargets {
  private RedoTargets() {}

  /** A ceiling that is accepted leaves room for the versions after it. */
  public static void ceiling(byte[] input) throws IOException {
    Forgery forgery =
        new Forgery(Component.TC).atomicFile("version-ceiling", Forgery.pieces(input));
    VersionCeiling ceiling = new VersionCeiling(forgery.claim());
    long next = ceiling.get() + 1;
    ceiling.cover(next);
    assertThat(next).isPositive().isLessThan(ceiling.get());
  }

  /** The input is the chunks of the file. */
  public static void storeTime(byte[] input) throws IOException {
    Forgery forgery = new Forgery(Component.TC).atomicFile("store-time", Forgery.pieces(input));
    assertThat(new StoreClock(forgery.claim(), TcOptions.defaults()).now()).isNotNegative();
  }

  /** The input is the chunks of the file. */
  public static void commitIds(byte[] input) throws IOException {
    Forgery forgery = new Forgery(Component.TC).atomicFile("commit-ids", Forgery.pieces(input));
    CommitIds ids = new CommitIds(forgery.claim(), TcOptions.defaults());
    assertThat(ids.makeRoom(CommitNames.NONE)).isTrue();
  }

  /** The input is the chunks of the file. Each range belongs to a DC of the layout. */
  public static void layout(byte[] input) throws IOException {
    Forgery forgery = new Forgery(Component.TC).atomicFile("layout", Forgery.pieces(input));
    DcLayout layout = LayoutFile.read(forgery.claim());
    assertThat(layout.owners().spans()).allMatch(span -> layout.has(span.value().dc()));
  }

  /** The input is the chunks of the file. Later segments begin with later commits. */
  public static void logIndex(byte[] input) throws IOException {
    Forgery forgery = new Forgery(Component.TC).atomicFile("log-index", Forgery.pieces(input));
    assertThat(List.copyOf(LogIndex.read(forgery.claim()).firstVersions().values())).isSorted();
  }

  /** The input is one frame's payload. Encoded again, its commits must read the same. */
  public static void commits(byte[] input) throws IOException {
    SegmentedLog.openToRead(
            new Forgery(Component.TC).log(List.of(input)).claim(),
            1 << 20,
            SegmentedLog.OLDEST,
            frame -> CommitCodec.decode(frame, "the log").forEach(RedoTargets::checkRoundTrip))
        .abandon();
  }

  private static void checkRoundTrip(LoggedCommit commit) {
    List<VersionedWrite> writes =
        commit.writes().stream()
            .map(write -> new VersionedWrite(write.key(), write.value(), write.expiresAtMillis()))
            .toList();
    Effects effects = new Effects(commit.clears(), writes, commit.names(), commit.timeMillis());
    PayloadBuilder encoded = new PayloadBuilder();
    CommitCodec.encode(commit.version(), effects, StoreClock.NO_TIME, encoded);
    assertThat(encoded.length()).isEqualTo(CommitCodec.sizeOf(effects));
    assertThat(CommitCodec.decode(Payload.of(encoded.pieces()), "the log"))
        .usingRecursiveComparison()
        .isEqualTo(List.of(commit));
  }
}
