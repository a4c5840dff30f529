package io.noticedb.dc.store;

import static java.util.Objects.requireNonNull;

import io.noticedb.recovery.format.Frame;
import io.noticedb.recovery.format.Frames;
import io.noticedb.recovery.format.MalformedPayload;
import java.nio.ByteBuffer;

/**
 * The payload of a frame that adds a fragment to a page. A fragment is often smaller than the
 * page's whole descriptor, so this names only the state that it follows. Replay passes over it if
 * the checkpoint's copy of the page is from later on.
 *
 * <pre>
 * long highest version | int page id | long position of the extent before | int deletes
 *   | long earliest expiry time | long version held through | int raw length | the image
 * </pre>
 */
final class FragmentFrame {
  static final byte TYPE = 3;
  static final int FIXED_BYTES = 44;

  private FragmentFrame() {}

  /** Fills {@code payload}, which begins at log position {@code position}. */
  static StoredPage encode(ByteBuffer payload, long position, long highestVersion, Image fragment) {
    payload
        .putLong(highestVersion)
        .putInt(fragment.place().id())
        .putLong(requireNonNull(fragment.beneath()).lastPosition())
        .putInt(fragment.count())
        .putLong(fragment.earliestExpiryMillis())
        .putLong(fragment.throughVersion())
        .putInt(fragment.rawLength())
        .put(fragment.bytes());
    return StoredPage.of(fragment, position + FIXED_BYTES);
  }

  static void replay(Frame frame, StoredTable table) {
    ByteBuffer payload = frame.payload();
    table.raiseHighestVersion(payload.getLong());
    StoredPage beneath = table.get(payload.getInt());
    long positionBefore = payload.getLong();
    int deletes = payload.getInt();
    long earliestExpiryMillis = payload.getLong();
    long throughVersion = payload.getLong();
    MalformedPayload.unless(throughVersion >= 0, "a page has an impossible version");
    int rawLength = payload.getInt();
    if (beneath != null && beneath.lastPosition() == positionBefore) {
      byte[] stored = MalformedPayload.take(payload, payload.remaining(), payload.remaining());
      Image fragment =
          new Image(
              beneath.place(),
              stored,
              rawLength,
              beneath,
              deletes,
              earliestExpiryMillis,
              StoredPage.ANY_KEY,
              beneath.isIncomplete(),
              throughVersion);
      table.set(
          StoredPage.of(fragment, frame.position() + Frames.HEADER_BYTES + FIXED_BYTES).checked());
    }
  }
}
