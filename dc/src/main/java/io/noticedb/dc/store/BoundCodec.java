package io.noticedb.dc.store;

import io.noticedb.recovery.format.MalformedPayload;
import java.nio.ByteBuffer;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Writes or reads the bounds of page descriptors, in their order. One thread may call, or any for
 * {@link #WHOLE}.
 *
 * <pre>
 * short length | bytes
 * short -1                                                 no bound
 * short -2 | short shared length | short length | bytes    starts as the last bound does
 * </pre>
 *
 * <p>Only a checkpoint has the third form. With long keys it would otherwise be as large as the
 * data, and so be taken seldom, and leave a start much to replay.
 */
final class BoundCodec {
  /** For a frame, whose size is known before its bytes are. */
  static final BoundCodec WHOLE = new BoundCodec(false);

  private static final short ABSENT = -1;
  private static final short SHARING = -2;
  private static final int LEAST_SHARED_BYTES = 256;

  private final boolean shares;
  private byte[] last = {};

  private BoundCodec(boolean shares) {
    this.shares = shares;
  }

  /** For one checkpoint. No bound takes more room than it does whole. */
  static BoundCodec sharing() {
    return new BoundCodec(true);
  }

  void encode(byte @Nullable [] bound, ByteBuffer out) {
    if (bound == null) {
      out.putShort(ABSENT);
      return;
    }
    int mismatch = Arrays.mismatch(last, bound);
    int shared = mismatch < 0 ? bound.length : mismatch;
    if (shared < LEAST_SHARED_BYTES) {
      shared = 0;
    } else {
      out.putShort(SHARING).putShort((short) shared);
    }
    out.putShort((short) (bound.length - shared)).put(bound, shared, bound.length - shared);
    remember(bound);
  }

  byte @Nullable [] decode(ByteBuffer in) {
    short length = in.getShort();
    if (length == ABSENT) {
      return null;
    }
    byte[] bound =
        length == SHARING
            ? decodeSharing(in)
            : MalformedPayload.take(in, length, Place.MAX_KEY_BYTES);
    remember(bound);
    return bound;
  }

  private byte[] decodeSharing(ByteBuffer in) {
    int shared = in.getShort();
    MalformedPayload.unless(
        shared > 0 && shared <= last.length, "a bound shares bytes that the last one lacks");
    byte[] rest = MalformedPayload.take(in, in.getShort(), Place.MAX_KEY_BYTES - shared);
    byte[] bound = Arrays.copyOf(last, shared + rest.length);
    System.arraycopy(rest, 0, bound, shared, rest.length);
    return bound;
  }

  private void remember(byte[] bound) {
    if (shares) {
      last = bound;
    }
  }
}
