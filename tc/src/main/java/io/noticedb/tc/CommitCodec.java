package io.noticedb.tc;

import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.api.dc.Write;
import io.noticedb.recovery.Failures;
import io.noticedb.recovery.Frame;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/**
 * The payload of a redo log frame: whole commits, each a run of tagged records.
 *
 * <pre>
 * commit  | 1 | version: 8 |
 * put     | 2 | key length: 2 | key | value length: 4 | value |
 * delete  | 3 | key length: 2 | key |
 * </pre>
 *
 * <p>A commit record opens a commit, and the records up to the next one belong to it. A new kind of
 * record takes a new tag.
 */
final class CommitCodec {
  static final byte FRAME_TYPE = 1;

  private static final byte COMMIT = 1;
  private static final byte PUT = 2;
  private static final byte DELETE = 3;

  private CommitCodec() {}

  static int sizeOf(List<Version> writes) {
    int bytes = 1 + Long.BYTES;
    for (Version write : writes) {
      bytes += 1 + Short.BYTES + (write.value == null ? 0 : Integer.BYTES) + write.dataBytes();
    }
    return bytes;
  }

  static void encode(long version, List<Version> writes, ByteBuffer into) {
    into.put(COMMIT).putLong(version);
    for (Version write : writes) {
      byte[] key = write.key.bytes;
      into.put(write.value == null ? DELETE : PUT).putShort((short) key.length).put(key);
      if (write.value != null) {
        into.putInt(write.value.length).put(write.value);
      }
    }
  }

  /**
   * Returns the writes of each of a frame's commits, of which there is at least one.
   *
   * @param where names the log in a message
   */
  static List<List<Write>> decode(Frame frame, String where) {
    if (frame.type() != FRAME_TYPE) {
      throw unknown("frame type " + frame.type(), frame, where);
    }
    ByteBuffer payload = frame.payload();
    List<List<Write>> commits = new ArrayList<>();
    try {
      do {
        commits.add(decodeCommit(payload, frame, where));
      } while (payload.hasRemaining());
    } catch (BufferUnderflowException e) {
      throw malformed(frame, where);
    }
    return commits;
  }

  static long versionOf(List<Write> commit) {
    return commit.get(0).version();
  }

  private static List<Write> decodeCommit(ByteBuffer payload, Frame frame, String where) {
    if (payload.get() != COMMIT) {
      throw malformed(frame, where);
    }
    long version = payload.getLong();
    List<Write> writes = new ArrayList<>();
    do {
      byte tag = payload.get();
      if (tag != PUT && tag != DELETE) {
        throw tag == COMMIT ? malformed(frame, where) : unknown("record tag " + tag, frame, where);
      }
      byte[] key = take(payload, payload.getShort());
      writes.add(new Write(key, tag == PUT ? take(payload, payload.getInt()) : null, version));
    } while (payload.hasRemaining() && payload.get(payload.position()) != COMMIT);
    return writes;
  }

  private static byte[] take(ByteBuffer payload, int length) {
    if (length < 0 || length > payload.remaining()) {
      throw new BufferUnderflowException();
    }
    byte[] bytes = new byte[length];
    payload.get(bytes);
    return bytes;
  }

  private static NoticeDbException unknown(String what, Frame frame, String where) {
    return Reason.FORMAT_TOO_NEW.exception(
        "%s has %s at position %s, which this release does not know; upgrade NoticeDB"
            .formatted(where, what, frame.position()));
  }

  private static NoticeDbException malformed(Frame frame, String where) {
    return Failures.damage(where, frame.position(), "a frame does not hold whole commits");
  }
}
