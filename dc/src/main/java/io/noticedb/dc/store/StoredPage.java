package io.noticedb.dc.store;

import io.noticedb.api.Limits;
import io.noticedb.recovery.format.Compression;
import io.noticedb.recovery.format.Frames;
import io.noticedb.recovery.format.MalformedPayload;
import java.nio.ByteBuffer;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Where a page lies in the log: one extent for its last whole image, then one for each fragment
 * written since. Immutable, but for the note of a failed read.
 *
 * <pre>
 * int id | byte level | int right | low key | high key, each as {@link BoundCodec} has it
 * int records | int deletes | byte extents | for each: long position | int length | int CRC32C
 *                                            | int raw length, only if 32 was added to the level
 * long earliest expiry time, only if 128 was added to the level
 * long version held through, only if the top bit of records is set
 * </pre>
 *
 * <p>64 is added to the level of an incomplete leaf, and 16 to that of a page of the history tree.
 * An extent whose raw length is the greater is in the form of {@link Compression} or {@link
 * io.noticedb.recovery.format.Blocks}.
 *
 * <p>An image's checksum is kept with the pointer to it, so a read cannot mistake other bytes for
 * it.
 */
public final class StoredPage {
  static final long ANY_KEY = -1;

  private static final int WORDS = 4;
  private static final int FIXED_BYTES = 22;
  private static final int EXTENT_BYTES = 16;
  private static final int EXPIRY_FLAG = 0x80;
  private static final int INCOMPLETE_FLAG = 0x40;
  private static final int COMPRESSED_FLAG = 0x20;
  private static final int HISTORY_FLAG = 0x10;
  private static final int THROUGH_FLAG = Integer.MIN_VALUE;

  private final Place place;
  private final int records;
  private final int deletes;
  private final long earliestExpiryMillis;
  private final long throughVersion;

  /** For each extent: its position; its stored length and checksum; key bits; its raw length. */
  private final long[] extents;

  private final boolean incomplete;
  private volatile @Nullable String flaw;

  private StoredPage(
      Place place,
      int records,
      int deletes,
      long earliestExpiryMillis,
      long[] extents,
      boolean incomplete,
      long throughVersion) {
    this.throughVersion = throughVersion;
    this.incomplete = incomplete;
    this.earliestExpiryMillis = earliestExpiryMillis;
    this.place = place;
    this.records = records;
    this.deletes = deletes;
    this.extents = extents;
  }

  /** The page once {@code image} lies at {@code position}. */
  static StoredPage of(Image image, long position) {
    StoredPage beneath = image.beneath();
    long[] extents =
        beneath == null
            ? new long[WORDS]
            : Arrays.copyOf(beneath.extents, beneath.extents.length + WORDS);
    int length = image.bytes().length;
    int at = extents.length - WORDS;
    extents[at] = position;
    extents[at + 1] =
        ((long) length << Integer.SIZE)
            | Integer.toUnsignedLong(Frames.checksum(image.bytes(), length));
    extents[at + 2] = image.keyBits();
    extents[at + 3] = image.rawLength();
    StoredPage page =
        new StoredPage(
            image.place(),
            beneath == null ? image.count() : beneath.records,
            beneath == null ? 0 : beneath.deletes + image.count(),
            image.earliestExpiryMillis(),
            extents,
            image.incomplete(),
            image.throughVersion());
    if (beneath != null) {
      page.flaw = beneath.flaw;
    }
    return page;
  }

  public Place place() {
    return place;
  }

  /** The same page, in a place that is equal but shares its bounds with others. */
  public StoredPage at(Place equal) {
    return new StoredPage(
        equal, records, deletes, earliestExpiryMillis, extents, incomplete, throughVersion);
  }

  /** The page has the outcome of every commit up to this one, so a redo may pass those over. */
  public long throughVersion() {
    return throughVersion;
  }

  /** The records in the whole image. */
  public int records() {
    return records;
  }

  /** The deletes in the fragments. Puts that may have shrunk records count by the space freed. */
  public int deletes() {
    return deletes;
  }

  /** No record of the page expires before this time; {@link Long#MAX_VALUE} if none expires. */
  public long earliestExpiryMillis() {
    return earliestExpiryMillis;
  }

  /** Whether the page was written without some records, which had been lost to damage. */
  public boolean isIncomplete() {
    return incomplete;
  }

  /** Where and how a read in this run found one of the images damaged, or null if none has. */
  public @Nullable String flaw() {
    return flaw;
  }

  void noteFlaw(String found) {
    flaw = found;
  }

  public int extentCount() {
    return extents.length / WORDS;
  }

  public long lastPosition() {
    return position(extentCount() - 1);
  }

  public long position(int extent) {
    return extents[WORDS * extent];
  }

  /** The size of the extent's packed records. */
  public int length(int extent) {
    return (int) extents[WORDS * extent + 3];
  }

  boolean isCompressed(int extent) {
    return storedLength(extent) < length(extent);
  }

  boolean hasCompressed() {
    for (int extent = 0; extent < extentCount(); extent++) {
      if (isCompressed(extent)) {
        return true;
      }
    }
    return false;
  }

  /** What the extent takes in the log. */
  public int storedLength(int extent) {
    return (int) (extents[WORDS * extent + 1] >>> Integer.SIZE);
  }

  /** A Bloom filter of the extent's keys. It is not stored, so a restart sets all its bits. */
  public long keyBits(int extent) {
    return extents[WORDS * extent + 2];
  }

  /** What all the extents take in the log. */
  public long storedBytes() {
    long bytes = 0;
    for (int extent = 0; extent < extentCount(); extent++) {
      bytes += storedLength(extent);
    }
    return bytes;
  }

  public long fragmentBytes() {
    long bytes = 0;
    for (int extent = 1; extent < extentCount(); extent++) {
      bytes += length(extent);
    }
    return bytes;
  }

  /**
   * A low estimate, made without reading, of the page's size once its fragments are reunited with
   * it: every delete in them removes a record, and every other put replaces one of its size.
   */
  public int liveImageBytes() {
    return undeletedShareOf(length(0));
  }

  private int undeletedShareOf(int bytes) {
    return deletes == 0
        ? bytes
        : (int) ((long) bytes * Math.max(0, records - deletes) / Math.max(1, records));
  }

  /** A low estimate of the log space that writing the page afresh would take. */
  public long liveBytes() {
    return PageFrame.OVERHEAD_BYTES
        + encodedBytes(place, 1, isCompressed(0), earliestExpiryMillis, throughVersion)
        + (long) undeletedShareOf(storedLength(0));
  }

  /** What compression has taken off {@link #liveBytes}. */
  public long savedBytes() {
    return undeletedShareOf(length(0) - storedLength(0));
  }

  boolean matches(int extent, byte[] bytes) {
    return Frames.checksum(bytes, storedLength(extent)) == (int) extents[WORDS * extent + 1];
  }

  int encodedBytes() {
    return encodedBytes(
        place, extentCount(), hasCompressed(), earliestExpiryMillis, throughVersion);
  }

  static int encodedBytes(
      Place place,
      int extentCount,
      boolean compressed,
      long earliestExpiryMillis,
      long throughVersion) {
    return FIXED_BYTES
        + (throughVersion == 0 ? 0 : Long.BYTES)
        + (earliestExpiryMillis == Long.MAX_VALUE ? 0 : Long.BYTES)
        + place.boundBytes()
        + (EXTENT_BYTES + (compressed ? Integer.BYTES : 0)) * extentCount;
  }

  void encode(ByteBuffer out, BoundCodec bounds) {
    boolean expires = earliestExpiryMillis != Long.MAX_VALUE;
    boolean compressed = hasCompressed();
    int flags =
        (expires ? EXPIRY_FLAG : 0)
            | (incomplete ? INCOMPLETE_FLAG : 0)
            | (compressed ? COMPRESSED_FLAG : 0)
            | (place.inHistory() ? HISTORY_FLAG : 0);
    out.putInt(place.id()).put((byte) (place.level() | flags)).putInt(place.right());
    bounds.encode(place.low(), out);
    bounds.encode(place.high(), out);
    out.putInt(records | (throughVersion == 0 ? 0 : THROUGH_FLAG))
        .putInt(deletes)
        .put((byte) extentCount());
    for (int at = 0; at < extents.length; at += WORDS) {
      out.putLong(extents[at]).putLong(extents[at + 1]);
      if (compressed) {
        out.putInt((int) extents[at + 3]);
      }
    }
    if (expires) {
      out.putLong(earliestExpiryMillis);
    }
    if (throughVersion != 0) {
      out.putLong(throughVersion);
    }
  }

  static StoredPage decode(ByteBuffer in, BoundCodec bounds) {
    int id = in.getInt();
    int flaggedLevel = Byte.toUnsignedInt(in.get());
    int level = flaggedLevel & ~(EXPIRY_FLAG | INCOMPLETE_FLAG | COMPRESSED_FLAG | HISTORY_FLAG);
    boolean inHistory = (flaggedLevel & HISTORY_FLAG) != 0;
    boolean incomplete = (flaggedLevel & INCOMPLETE_FLAG) != 0;
    MalformedPayload.unless(level == 0 || !incomplete, "an index page is marked incomplete");
    int right = in.getInt();
    MalformedPayload.unless(id > Place.NONE, "a page has an impossible id");
    byte[] low = bounds.decode(in);
    if (low == null) {
      throw new MalformedPayload("a page has no low key");
    }
    byte[] high = bounds.decode(in);
    MalformedPayload.unless(
        inHistory || Math.max(low.length, high == null ? 0 : high.length) <= Limits.MAX_KEY_BYTES,
        "a page's bound is longer than any key");
    int records = in.getInt();
    int deletes = in.getInt();
    long[] extents = decodeExtents(in, (flaggedLevel & COMPRESSED_FLAG) != 0);
    long earliestExpiryMillis = (flaggedLevel & EXPIRY_FLAG) == 0 ? Long.MAX_VALUE : in.getLong();
    long throughVersion = (records & THROUGH_FLAG) == 0 ? 0 : in.getLong();
    MalformedPayload.unless(
        (records & THROUGH_FLAG) == 0 || throughVersion > 0, "a page has an impossible version");
    StoredPage page =
        new StoredPage(
            new Place(id, level, low, high, right).inHistoryIf(inHistory),
            records & ~THROUGH_FLAG,
            deletes,
            earliestExpiryMillis,
            extents,
            incomplete,
            throughVersion);
    page.checked();
    MalformedPayload.unless(
        page.hasCompressed() == ((flaggedLevel & COMPRESSED_FLAG) != 0),
        "a page is marked compressed, and is not");
    return page;
  }

  private static long[] decodeExtents(ByteBuffer in, boolean compressed) {
    long[] extents = new long[WORDS * Byte.toUnsignedInt(in.get())];
    for (int at = 0; at < extents.length; at += WORDS) {
      extents[at] = in.getLong();
      extents[at + 1] = in.getLong();
      extents[at + 2] = ANY_KEY;
      extents[at + 3] = compressed ? in.getInt() : extents[at + 1] >> Integer.SIZE;
    }
    return extents;
  }

  /** Returns this page, unless its extents are impossible. */
  StoredPage checked() {
    MalformedPayload.unless(
        extentCount() > 0 && extentCount() < 256, "a page has no image, or too many");
    for (int extent = 0; extent < extentCount(); extent++) {
      long start = position(extent);
      MalformedPayload.unless(
          start >= 0 && start + storedLength(extent) >= start,
          "a page's image lies outside any log");
      MalformedPayload.unless(
          isCompressed(extent)
              ? length(extent) <= Compression.MOST_RAW_BYTES
              : length(extent) == storedLength(extent),
          "a page's image has an impossible raw length");
    }
    return this;
  }
}
