package io.noticedb.dc.store;

import org.jspecify.annotations.Nullable;

/**
 * Bytes on their way to the log: a whole page, or a fragment with only its latest changes.
 *
 * @param rawLength that of the packed records, which is more than that of compressed bytes
 * @param beneath what the fragment adds to, or null for a whole page
 * @param count the records in a whole page, or what a fragment adds to {@link StoredPage#deletes}
 * @param earliestExpiryMillis among its records; {@link Long#MAX_VALUE} if none expires
 * @param keyBits see {@link StoredPage#keyBits}
 * @param incomplete see {@link StoredPage#isIncomplete}
 * @param throughVersion see {@link StoredPage#throughVersion}
 */
@SuppressWarnings("ArrayRecordComponent") // Carried, never compared.
public record Image(
    Place place,
    byte[] bytes,
    int rawLength,
    @Nullable StoredPage beneath,
    int count,
    long earliestExpiryMillis,
    long keyBits,
    boolean incomplete,
    long throughVersion) {
  public static Image whole(Place place, byte[] bytes, int records, long earliestExpiryMillis) {
    return new Image(
        place,
        bytes,
        bytes.length,
        null,
        records,
        earliestExpiryMillis,
        StoredPage.ANY_KEY,
        false,
        0);
  }

  public static Image fragment(
      StoredPage beneath, byte[] bytes, int deletes, long earliestExpiryMillis, long keyBits) {
    return new Image(
        beneath.place(),
        bytes,
        bytes.length,
        beneath,
        deletes,
        Math.min(earliestExpiryMillis, beneath.earliestExpiryMillis()),
        keyBits,
        beneath.isIncomplete(),
        0);
  }

  /** The same image, of a page that has lost records if {@code lacking}. */
  public Image incompleteIf(boolean lacking) {
    return new Image(
        place,
        bytes,
        rawLength,
        beneath,
        count,
        earliestExpiryMillis,
        keyBits,
        lacking,
        throughVersion);
  }

  /** The same image, of a page that has every write up to this version. */
  public Image through(long version) {
    return new Image(
        place,
        bytes,
        rawLength,
        beneath,
        count,
        earliestExpiryMillis,
        keyBits,
        incomplete,
        version);
  }

  /** The same image with these bytes as its compressed form, unless they are null. */
  Image storedAs(byte @Nullable [] fewer) {
    return fewer == null
        ? this
        : new Image(
            place,
            fewer,
            rawLength,
            beneath,
            count,
            earliestExpiryMillis,
            keyBits,
            incomplete,
            throughVersion);
  }

  /** Whether the page will have a compressed extent once it has this one. */
  boolean leavesCompressed() {
    return bytes.length < rawLength || (beneath != null && beneath.hasCompressed());
  }
}
