package io.noticedb.tc;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.dc.Write;
import io.noticedb.recovery.Component;
import io.noticedb.recovery.Forgery;
import io.noticedb.recovery.SegmentedLog;
import java.io.IOException;
import java.nio.ByteBuffer;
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

  /** The input is one frame's payload. Its commits must encode to the same bytes. */
  public static void commits(byte[] input) throws IOException {
    ByteBuffer encoded = ByteBuffer.allocate(input.length);
    SegmentedLog.openToRead(
            new Forgery(Component.TC).log(List.of(input)).claim(),
            1 << 20,
            SegmentedLog.OLDEST,
            frame ->
                CommitCodec.decode(frame, "the log").forEach(commit -> encode(commit, encoded)))
        .abandon();
    assertThat(encoded.array()).isEqualTo(input);
  }

  private static void encode(List<Write> commit, ByteBuffer into) {
    CommitCodec.encode(
        CommitCodec.versionOf(commit),
        commit.stream().map(write -> new Version(write.key(), write.value())).toList(),
        into);
  }
}
