package io.noticedb.tc.log;

import static io.noticedb.tc.Rig.assertFails;
import static io.noticedb.tc.Rig.bytes;
import static io.noticedb.tc.Rig.text;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.KeyRange;
import io.noticedb.api.Reason;
import io.noticedb.recovery.file.StoredFile;
import io.noticedb.recovery.format.Component;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.recovery.format.Frame;
import io.noticedb.recovery.format.Frames;
import io.noticedb.recovery.format.Payload;
import io.noticedb.recovery.format.PayloadBuilder;
import io.noticedb.recovery.log.SegmentedLog;
import io.noticedb.spi.Write;
import io.noticedb.tc.Rig;
import io.noticedb.tc.RigTest;
import io.noticedb.tc.base.CommitId;
import io.noticedb.tc.base.CommitNames;
import io.noticedb.tc.base.StoreClock;
import io.noticedb.tc.mvcc.Effects;
import io.noticedb.tc.mvcc.VersionedWrite;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class LogFormatTest extends RigTest {
  private static final String TWO_COMMITS =
      """
      01 0000000000000007
      02 0001 61 00000002 7879
      03 0002 6263
      01 0000000000000108
      02 0000 00000000
      """;

  @Test
  void commitsHaveTheirGoldenBytes() {
    Effects first =
        new Effects(
            List.of(),
            List.of(
                new VersionedWrite(bytes("a"), bytes("xy")), new VersionedWrite(bytes("bc"), null)),
            CommitNames.NONE);
    Effects second =
        new Effects(List.of(), List.of(new VersionedWrite(bytes(""), bytes(""))), CommitNames.NONE);
    PayloadBuilder payload = new PayloadBuilder();
    CommitCodec.encode(7, first, StoreClock.NO_TIME, payload);
    CommitCodec.encode(264, second, StoreClock.NO_TIME, payload);

    assertThat(payload.pieces()).containsExactly(ByteBuffer.wrap(hex(TWO_COMMITS)));
    assertThat(payload.length()).isEqualTo(CommitCodec.sizeOf(first) + CommitCodec.sizeOf(second));
    assertThat(decode(1, TWO_COMMITS).stream().flatMap(commit -> commit.writes().stream()))
        .extracting(write -> text(write.key()) + "=" + text(write.value()) + "@" + write.version())
        .containsExactly("a=xy@7", "bc=null@7", "=@264");
  }

  @Test
  void timesRangesAndIdsHaveTheirGoldenBytes() {
    String golden =
        "01 0000000000000009 08 0000000000000064 06 0000000000000001 0000000000000002 07"
            + " 0000000000000003 0000000000000004 05 0001 61 0001 62 05 0000 ffff 04 0001 6b"
            + " 00000001 76 00000000000003e8";
    CommitNames names = new CommitNames(List.of(new CommitId(1, 2)), List.of(new CommitId(3, 4)));
    List<KeyRange> clears = List.of(KeyRange.of(bytes("a"), bytes("b")), KeyRange.all());
    Effects effects =
        new Effects(clears, List.of(new VersionedWrite(bytes("k"), bytes("v"), 1000)), names, 100);
    PayloadBuilder payload = new PayloadBuilder();

    CommitCodec.encode(9, effects, StoreClock.NO_TIME, payload);

    assertThat(payload.pieces()).containsExactly(ByteBuffer.wrap(hex(golden)));
    assertThat(payload.length()).isEqualTo(CommitCodec.sizeOf(effects));
    LoggedCommit read = decode(1, golden).get(0);
    assertThat(read.names()).isEqualTo(names);
    assertThat(read.timeMillis()).isEqualTo(100);
    assertThat(read.clears()).isEqualTo(clears);
    assertThat(read.writes()).singleElement().extracting(Write::expiresAtMillis).isEqualTo(1000L);
    assertThat(CommitId.chosen(bytes("abc")))
        .isEqualTo(new CommitId(0xba7816bf8f01cfeaL, 0x414140de5dae2222L));
  }

  @ParameterizedTest
  @CsvSource({
    "3, 01 0000000000000007 03 0000, FORMAT_TOO_NEW",
    "2, 01 0000000000000007 03 0000, DAMAGED",
    "1, 01 0000000000000007 7f 0000, FORMAT_TOO_NEW",
    "1, 03 0000, DAMAGED",
    "1, 01 0000000000000007 08 ffffffffffffff00 03 0000, DAMAGED",
    "1, 01 0000000000000007, DAMAGED",
    "1, 01 0000000000000007 02 0000 7fffffff, DAMAGED",
  })
  void whatCannotBeReadIsRefused(int frameType, String payload, Reason reason) {
    try (DataDirectory home = DataDirectory.claim(rig.directory, Component.TC);
        SegmentedLog log = SegmentedLog.open(home, 1024, SegmentedLog.OLDEST, frame -> {})) {
      byte[] frame = hex("00".repeat(Frames.HEADER_BYTES) + payload);
      log.seal(frame, 0, (byte) frameType, frame.length - Frames.HEADER_BYTES, 0);
      log.append(frame, 0, frame.length);
    }

    assertFails(reason, () -> rig.open(Rig.OPTIONS));
  }

  @Test
  void damageToASyncedCommitFailsTheOpenAndReleasesTheDirectory() throws IOException {
    rig.open(Rig.OPTIONS);
    rig.set("k", "v");
    rig.tc.close();
    try (StoredFile segment = rig.directory.open("0000000000000000.log")) {
      segment.write(segment.size() - 1, bytes("w"), 0, 1);
      assertFails(Reason.DAMAGED, () -> rig.open(Rig.OPTIONS));
      segment.write(segment.size() - 1, bytes("v"), 0, 1);
    }

    assertThat(rig.open(Rig.OPTIONS).status().lastVersion()).isEqualTo(1);
  }

  private static List<LoggedCommit> decode(int frameType, String payload) {
    return CommitCodec.decode(
        new Frame(0, 0, (byte) frameType, () -> Payload.of(List.of(ByteBuffer.wrap(hex(payload))))),
        "the log");
  }

  private static byte[] hex(String digits) {
    return HexFormat.of().parseHex(digits.replaceAll("\\s", ""));
  }
}
