package io.noticedb.recovery.log;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.recovery.file.StoredFile;
import io.noticedb.recovery.format.Blocks;
import io.noticedb.recovery.format.Component;
import io.noticedb.recovery.format.Compression;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.recovery.format.Dictionary;
import io.noticedb.recovery.format.FileHeader;
import io.noticedb.recovery.format.MalformedPayload;
import io.noticedb.recovery.memory.MemoryDirectory;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.zip.CRC32C;

/**
 * Fuzz targets for the file formats.
 *
 * <p>A piece of a log or of an identity file is {@code kind | type | synced position | bytes}. Kind
 * 0 is a sealed frame, kind 1 is bare bytes, and in a log kind 2 begins a segment.
 */
public final class FileTargets {
  private static final int SEGMENT_BYTES = 1 << 20;
  private static final int PIECE_HEAD_BYTES = 3;

  private FileTargets() {}

  /** An input that stops just before the checksum is given the right one. */
  public static void header(byte[] input) throws IOException {
    byte[] bytes = input;
    if (input.length == FileHeader.BYTES - Integer.BYTES) {
      CRC32C crc = new CRC32C();
      crc.update(input);
      bytes = ByteBuffer.allocate(FileHeader.BYTES).put(input).putInt((int) crc.getValue()).array();
    }
    StoredFile file = new MemoryDirectory().create("file");
    file.write(0, bytes, 0, bytes.length);

    FileHeader header = FileHeader.read(file, "memory:/file");
    header.writeTo(file);

    byte[] rewritten = new byte[bytes.length];
    file.read(0, rewritten, 0, rewritten.length);
    assertThat(FileHeader.read(file, "memory:/file")).isEqualTo(header);
    if (ByteBuffer.wrap(bytes).getInt(Long.BYTES) == FileHeader.FORMAT) {
      assertThat(rewritten).isEqualTo(bytes);
    }
  }

  /** A log that opens has been mended: it opens again, with the same frames. */
  public static void log(byte[] input) throws IOException {
    Forgery forgery = new Forgery(Component.TC);
    Forgery.Appender segment = forgery.create(Segment.fileName(0), 0);
    for (byte[] piece : Forgery.pieces(input)) {
      if (piece.length > 0 && piece[0] == 2) {
        long start = segment.position() + (piece.length > 1 ? Byte.toUnsignedInt(piece[1]) : 0);
        segment = forgery.create(Segment.fileName(start), start);
      } else {
        append(piece, segment);
      }
    }
    DataDirectory dataDir = forgery.claim();
    assertThat(replay(dataDir)).isEqualTo(replay(dataDir));
  }

  public static void identity(byte[] input) throws IOException {
    Forgery forgery = new Forgery(Component.DC);
    Forgery.Appender file = forgery.create("identity", 0);
    for (byte[] piece : Forgery.pieces(input)) {
      append(piece, file);
    }
    forgery.claim().close();
  }

  /** The pieces are the chunks of the mark of a log with one frame, which must then be replayed. */
  public static void mark(byte[] input) throws IOException {
    Forgery forgery = new Forgery(Component.TC).log(List.of(new byte[15]));
    assertThat(replay(forgery.atomicFile("log-mark", Forgery.pieces(input)).claim())).hasSize(1);
  }

  /** As {@link #compressed}, for the form with a dictionary, which here is any few bytes. */
  public static void blocks(byte[] input) throws IOException {
    List<Dictionary> dictionaries = List.of(new Dictionary("{\"state\":\"open\"}".getBytes(UTF_8)));
    byte[] raw = new byte[602];
    new Forgery(Component.DC)
        .atomicFile("file", List.of(input))
        .claim()
        .file("file")
        .read(
            chunk -> {
              MalformedPayload.unless(Blocks.isFormOf(input), "it is of another form");
              new Blocks(input, dictionaries, raw, raw.length).expand(0, raw.length);
              byte[] inParts = new byte[raw.length];
              Blocks lazy = new Blocks(input, dictionaries, inParts, raw.length);
              lazy.expand(300, raw.length);
              lazy.expand(0, 300);
              assertThat(inParts).isEqualTo(raw);
            });
  }

  /** The input is the payload of a compressed chunk, which expands to no more than the bound. */
  public static void compressed(byte[] input) throws IOException {
    Forgery forgery = new Forgery(Component.BACKUP);
    Forgery.Appender file = forgery.create("part", 0);
    file.frame((byte) 3, input, 0);
    file.frame((byte) 2, new byte[0], 0);
    forgery
        .claim()
        .file("part")
        .read(chunk -> assertThat(chunk.remaining()).isBetween(1, Compression.MOST_RAW_BYTES));
  }

  private static void append(byte[] piece, Forgery.Appender file) throws IOException {
    if (piece.length >= PIECE_HEAD_BYTES && piece[0] == 0) {
      byte[] payload = Arrays.copyOfRange(piece, PIECE_HEAD_BYTES, piece.length);
      file.frame(piece[1], payload, Byte.toUnsignedInt(piece[2]));
    } else if (piece.length > 0) {
      file.raw(Arrays.copyOfRange(piece, 1, piece.length));
    }
  }

  private static List<Long> replay(DataDirectory dataDir) {
    List<Long> ends = new ArrayList<>();
    SegmentedLog.open(dataDir, SEGMENT_BYTES, SegmentedLog.OLDEST, frame -> ends.add(frame.end()))
        .close();
    return ends;
  }
}
