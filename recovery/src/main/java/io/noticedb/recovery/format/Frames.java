package io.noticedb.recovery.format;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.UUID;
import java.util.zip.CRC32C;

/**
 * The unit that a crash keeps or loses whole.
 *
 * <pre>
 * 0        4                8      9                 17
 * | CRC32C | payload length | type | synced position | payload
 * </pre>
 *
 * <p>The checksum covers the frame's position, its directory's id and all that follows the
 * checksum, so a frame is valid in one place only. The synced position says how much of the log was
 * durable when the frame was made, which lets replay tell a torn tail from damage.
 */
public final class Frames {
  public static final int HEADER_BYTES = 17;

  /** The type of a frame that only fills space. Each log numbers its own types from 1. */
  public static final byte PADDING = 0;

  public static final int LENGTH_AT = 4;
  static final int TYPE_AT = 8;
  static final int SYNCED_AT = 9;

  private final UUID id;

  public Frames(UUID id) {
    this.id = id;
  }

  /** Fills in the header at {@code offset}, in front of a payload that is already in place. */
  public void seal(
      byte[] bytes, int offset, byte type, int payloadBytes, long position, long synced) {
    ByteBuffer payload = ByteBuffer.wrap(bytes, offset + HEADER_BYTES, payloadBytes);
    putHeader(bytes, offset, type, List.of(payload), position, synced);
  }

  /** Fills in, at {@code offset}, the header for a payload that stands anywhere. */
  public void putHeader(
      byte[] bytes, int offset, byte type, List<ByteBuffer> payload, long position, long synced) {
    ByteBuffer header = ByteBuffer.wrap(bytes);
    header.putInt(offset + LENGTH_AT, Payload.lengthOf(payload)).put(offset + TYPE_AT, type);
    header.putLong(offset + SYNCED_AT, synced);
    CRC32C crc = checksumFor(position);
    crc.update(bytes, offset + LENGTH_AT, HEADER_BYTES - LENGTH_AT);
    for (ByteBuffer piece : payload) {
      crc.update(piece.duplicate());
    }
    header.putInt(offset, (int) crc.getValue());
  }

  /** The CRC32C of the first {@code length} bytes. */
  public static int checksum(byte[] bytes, int length) {
    CRC32C crc = new CRC32C();
    crc.update(bytes, 0, length);
    return (int) crc.getValue();
  }

  /** A checksum that has taken in all but the frame's own bytes. */
  CRC32C checksumFor(long position) {
    ByteBuffer salt = ByteBuffer.allocate(3 * Long.BYTES).putLong(position);
    salt.putLong(id.getMostSignificantBits()).putLong(id.getLeastSignificantBits());
    CRC32C crc = new CRC32C();
    crc.update(salt.array());
    return crc;
  }
}
