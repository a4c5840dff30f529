package io.noticedb.recovery.format;

import io.noticedb.api.Reason;
import io.noticedb.recovery.file.Failures;
import io.noticedb.recovery.file.StoredFile;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.UUID;

/**
 * The first bytes of every file. Numbers are big-endian, here and in all stored formats.
 *
 * <pre>
 * 0         8        12          16             32               40       44
 * | NOTICEDB | format | component | directory id | start position | CRC32C |
 * </pre>
 *
 * <p>Every format version keeps this layout, so that a newer file is told from a damaged one.
 *
 * @param startPosition the position of the file's first frame
 */
public record FileHeader(Component component, UUID id, long startPosition) {
  public static final int FORMAT = 2;
  public static final int BYTES = 44;

  private static final long MAGIC = 0x4e4f_5449_4345_4442L;
  private static final int CHECKED_BYTES = BYTES - Integer.BYTES;

  public void writeTo(StoredFile file) throws IOException {
    ByteBuffer header = ByteBuffer.allocate(BYTES);
    header.putLong(MAGIC).putInt(FORMAT).putInt(component.tag);
    header.putLong(id.getMostSignificantBits()).putLong(id.getLeastSignificantBits());
    header.putLong(startPosition).putInt(Frames.checksum(header.array(), CHECKED_BYTES));
    file.write(0, header.array(), 0, BYTES);
  }

  public static FileHeader read(StoredFile file, String name) throws IOException {
    ByteBuffer header = ByteBuffer.allocate(BYTES);
    int length = file.read(0, header.array(), 0, BYTES);
    if (header.getLong() != MAGIC) {
      throw Failures.damage(name, 0, "it does not begin as a NoticeDB file does");
    }
    int format = header.getInt();
    boolean whole =
        length == BYTES
            && header.getInt(CHECKED_BYTES) == Frames.checksum(header.array(), CHECKED_BYTES);
    if (format > FORMAT) {
      throw Reason.FORMAT_TOO_NEW.exception(
          "%s has format version %s, newer than this release's %s; upgrade NoticeDB%s"
              .formatted(
                  name,
                  format,
                  FORMAT,
                  whole ? "" : " (or the header is damaged: its checksum is wrong)"));
    }
    if (!whole) {
      throw Failures.damage(name, 0, "the header's checksum is wrong");
    }
    if (format < 1) {
      throw Failures.damage(name, 0, "it names format version " + format);
    }
    int tag = header.getInt();
    Component component =
        Arrays.stream(Component.values())
            .filter(known -> known.tag == tag)
            .findFirst()
            .orElseThrow(() -> Failures.damage(name, 0, "it names an unknown component"));
    return new FileHeader(
        component, new UUID(header.getLong(), header.getLong()), header.getLong());
  }

  /** Checks that the file begins with this very header. */
  public void expectIn(StoredFile file, String name) throws IOException {
    if (!read(file, name).equals(this)) {
      throw Failures.damage(name, 0, "it was renamed, or comes from another store");
    }
  }
}
