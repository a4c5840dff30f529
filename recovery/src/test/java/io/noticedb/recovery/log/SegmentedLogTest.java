package io.noticedb.recovery.log;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.api.DataLossException;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.UnavailableException;
import io.noticedb.recovery.file.Directory;
import io.noticedb.recovery.file.StoredFile;
import io.noticedb.recovery.format.Component;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.recovery.format.FileHeader;
import io.noticedb.recovery.format.Frame;
import io.noticedb.recovery.format.Frames;
import io.noticedb.recovery.memory.MemoryDirectory;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.UUID;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class SegmentedLogTest {
  private static final byte TYPE = 1;
  private static final int SEGMENT_BYTES = 200;
  private static final String FIRST = Segment.fileName(0);

  private final MemoryDirectory directory = new MemoryDirectory();
  private final SegmentedLog log = open(directory, new ArrayList<>());

  private static SegmentedLog open(Directory directory, List<String> replayed) {
    return SegmentedLog.open(
        DataDirectory.claim(directory, Component.TC),
        SEGMENT_BYTES,
        SegmentedLog.OLDEST,
        frame -> replayed.add(text(frame)));
  }

  private static String text(Frame frame) {
    return UTF_8.decode(frame.payload().duplicate()).toString();
  }

  private static List<String> replay(Directory directory) {
    List<String> replayed = new ArrayList<>();
    open(directory, replayed);
    return replayed;
  }

  /** Returns the frame's offset in the first segment. */
  private static long append(SegmentedLog log, String text) {
    byte[] payload = text.getBytes(UTF_8);
    byte[] frame = new byte[Frames.HEADER_BYTES + payload.length];
    System.arraycopy(payload, 0, frame, Frames.HEADER_BYTES, payload.length);
    long position = log.end();
    log.seal(frame, 0, TYPE, payload.length, position);
    log.append(frame, 0, frame.length);
    return FileHeader.BYTES + position;
  }

  private List<String> fillSeveralSegments() {
    List<String> texts = IntStream.range(0, 30).mapToObj(i -> "frame " + i).toList();
    texts.forEach(text -> append(log, text));
    log.sync();
    assertThat(log.segments()).hasSizeGreaterThan(3);
    return texts;
  }

  private static void flip(Directory directory, String name, long offset) throws IOException {
    try (StoredFile file = directory.open(name)) {
      byte[] one = new byte[1];
      file.read(offset, one, 0, 1);
      one[0] ^= 0x10;
      file.write(offset, one, 0, 1);
    }
  }

  @Test
  void aPowerCutKeepsWhatWasSyncedAcrossSegments() {
    List<String> synced = fillSeveralSegments();
    append(log, "x");

    assertThat(replay(directory.afterPowerCut())).isEqualTo(synced);
    assertThat(replay(directory.afterKill())).endsWith("frame 29", "x");
  }

  @Test
  void whatIsReplayedAfterAKillBecomesDurable() {
    append(log, "unsynced");
    MemoryDirectory killed = directory.afterKill();

    replay(killed);

    assertThat(replay(killed.afterPowerCut())).containsExactly("unsynced");
  }

  @Test
  void dropsATornTailForGoodEvenIfALaterFrameSurvived() throws IOException {
    append(log, "synced");
    log.sync();
    long torn = append(log, "torn");
    append(log, "orphan");
    MemoryDirectory crashed = directory.afterKill();
    flip(crashed, FIRST, torn + Frames.HEADER_BYTES);

    append(open(crashed, new ArrayList<>()), "anew");

    assertThat(replay(crashed.afterKill())).containsExactly("synced", "anew");
  }

  @Test
  void refusesDamageThatALaterFrameProvesSynced() throws IOException {
    long damaged = append(log, "synced");
    log.sync();
    append(log, "later");
    MemoryDirectory crashed = directory.afterKill();
    flip(crashed, FIRST, damaged + Frames.LENGTH_AT);

    assertThatThrownBy(() -> replay(crashed))
        .isInstanceOf(DataLossException.class)
        .hasMessageContaining(FIRST + " is damaged at offset " + damaged);
  }

  @Test
  void refusesAFlipOfAnyByteAfterACleanShutdown() throws IOException {
    fillSeveralSegments();
    log.close();

    for (String name : directory.list()) {
      for (long offset = directory.open(name).size() - 1; offset >= 0; offset--) {
        MemoryDirectory copy = directory.afterKill();
        flip(copy, name, offset);
        assertThatThrownBy(() -> replay(copy), "%s at %s", name, offset)
            .isInstanceOf(NoticeDbException.class)
            .hasMessageContaining(name);
      }
    }
  }

  @Test
  void refusesAMissingMiddleOrLastSegment() throws IOException {
    fillSeveralSegments();

    for (Segment segment : log.segments().subList(1, log.segments().size())) {
      MemoryDirectory copy = directory.afterKill();
      copy.delete(Segment.fileName(segment.start()));
      assertThatThrownBy(() -> replay(copy))
          .isInstanceOf(DataLossException.class)
          .hasMessageContaining(Segment.fileName(segment.start()));
    }
  }

  @Test
  void replaysPastTheUnusedZerosOfPreparedSegments() {
    List<String> texts = IntStream.range(0, 30).mapToObj(i -> "frame " + i).toList();
    for (String text : texts) {
      log.prepareSpare();
      append(log, text);
    }
    log.sync();

    assertThat(replay(directory.afterPowerCut())).isEqualTo(texts);
  }

  @Test
  void readsBackFramesFromTheOldestSegmentLeft() {
    List<String> texts = fillSeveralSegments();
    log.delete(log.segments().get(0));
    List<String> read = new ArrayList<>();

    log.readFrames(log.segments().get(0).start(), log.end(), frame -> read.add(text(frame)));

    assertThat(read).isEqualTo(texts.subList(8, 30)).isEqualTo(replay(directory.afterPowerCut()));
  }

  @Test
  void neverWritesAgainAfterAFailure() throws IOException {
    append(log, "first");
    log.segments().get(0).file.close();

    assertThatThrownBy(log::sync)
        .isInstanceOf(UnavailableException.class)
        .hasMessageContaining("could not sync");
    assertThatThrownBy(() -> append(log, "second")).hasMessageContaining("could not sync");
    assertThat(log.synced()).isZero();
  }

  @Test
  void headerAndFrameHaveTheDocumentedBytes() throws IOException {
    UUID id = new UUID(0x0102030405060708L, 0x090a0b0c0d0e0f10L);
    StoredFile file = directory.create("golden");
    byte[] bytes = new byte[FileHeader.BYTES + Frames.HEADER_BYTES + 1];
    new FileHeader(Component.DC, id, 0x20).writeTo(file);
    file.read(0, bytes, 0, FileHeader.BYTES);
    bytes[bytes.length - 1] = 'x';

    new Frames(id).seal(bytes, FileHeader.BYTES, TYPE, 1, 0x20, 0x1f);

    assertThat(HexFormat.of().formatHex(bytes))
        .isEqualTo(
            "4e4f544943454442"
                + "00000002"
                + "00000002"
                + "0102030405060708090a0b0c0d0e0f10"
                + "0000000000000020"
                + "657f2db2"
                + "76f1181a"
                + "00000001"
                + "01"
                + "000000000000001f"
                + "78");
  }
}
