package io.noticedb.recovery.format;

import java.nio.ByteBuffer;

/**
 * A frame has passed its checksum, but holds what no release writes. A decoder throws this, or just
 * reads past the payload's end, and whoever gave it the frame reports damage with file and offset.
 */
public final class MalformedPayload extends RuntimeException {
  private static final long serialVersionUID = 1;

  public MalformedPayload(String what) {
    super(what);
  }

  public static void unless(boolean sound, String what) {
    if (!sound) {
      throw new MalformedPayload(what);
    }
  }

  /** Reads a run of bytes whose stored length is not yet to be trusted. */
  public static byte[] take(ByteBuffer payload, int length, int longest) {
    byte[] bytes = arrayOf(length, Math.min(longest, payload.remaining()));
    payload.get(bytes);
    return bytes;
  }

  static byte[] arrayOf(int length, int longest) {
    if (length < 0 || length > longest) {
      throw new MalformedPayload("a frame holds an impossible length of " + length);
    }
    return new byte[length];
  }
}
