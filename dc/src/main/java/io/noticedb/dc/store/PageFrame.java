package io.noticedb.dc.store;

import io.noticedb.recovery.format.Frames;
import io.noticedb.recovery.format.MalformedPayload;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/**
 * The payload of a frame that makes an atomic change to the mapping table.
 *
 * <pre>
 * long highest version | int freed page id, or 0 | byte pages | for each: StoredPage | its newest image
 * </pre>
 *
 * <p>A flush sets one page, a split two, a merge sets one and frees one, and a root's removal only
 * frees. A frame gives each page's whole state, so replaying it over a newer state does no harm as
 * long as the later frames follow.
 */
final class PageFrame {
  static final byte TYPE = 1;

  private static final int FIXED_BYTES = 13;
  static final int OVERHEAD_BYTES = Frames.HEADER_BYTES + FIXED_BYTES;

  private PageFrame() {}

  static int payloadBytes(List<Image> images) {
    int bytes = FIXED_BYTES;
    for (Image image : images) {
      bytes = Math.addExact(bytes, descriptorBytes(image) + image.bytes().length);
    }
    return bytes;
  }

  /** Fills {@code payload}, which begins at log position {@code position}. */
  static List<StoredPage> encode(
      ByteBuffer payload, long position, long highestVersion, List<Image> images, int freedId) {
    payload.putLong(highestVersion).putInt(freedId).put((byte) images.size());
    List<StoredPage> pages = new ArrayList<>(images.size());
    for (Image image : images) {
      StoredPage page =
          StoredPage.of(image, position + payload.position() + descriptorBytes(image));
      page.encode(payload, BoundCodec.WHOLE);
      payload.put(image.bytes());
      pages.add(page);
    }
    return pages;
  }

  static void replay(ByteBuffer payload, StoredTable table) {
    table.raiseHighestVersion(payload.getLong());
    table.free(payload.getInt());
    for (int left = Byte.toUnsignedInt(payload.get()); left > 0; left--) {
      StoredPage page = StoredPage.decode(payload, BoundCodec.WHOLE);
      int imageBytes = page.storedLength(page.extentCount() - 1);
      MalformedPayload.unless(imageBytes <= payload.remaining(), "an image overruns its frame");
      payload.position(payload.position() + imageBytes);
      table.load(page);
    }
    MalformedPayload.unless(!payload.hasRemaining(), "a frame goes on after its pages");
  }

  private static int descriptorBytes(Image image) {
    StoredPage beneath = image.beneath();
    return StoredPage.encodedBytes(
        image.place(),
        beneath == null ? 1 : beneath.extentCount() + 1,
        image.leavesCompressed(),
        image.earliestExpiryMillis(),
        image.throughVersion());
  }
}
