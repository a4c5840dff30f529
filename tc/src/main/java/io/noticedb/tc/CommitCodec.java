package io.noticedb.tc;

import io.noticedb.api.Limits;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.api.dc.Write;
import io.noticedb.recovery.Frame;
import io.noticedb.recovery.MalformedPayload;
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
   * @throws MalformedPayload for the log to report as damage
   */
  static List<List<Write>> decode(Frame frame, String where) {
    if (frame.type() != FRAME_TYPE) {
      throw unknown("frame type " + frame.type(), frame, where);
    }
    ByteBuffer payload = frame.payload();
    List<List<Write>> commits = new ArrayList<>();
    do {
      commits.add(decodeCommit(payload, frame, where));
    } while (payload.hasRemaining());
    return commits;
  }

  static long versionOf(List<Write> commit) {
    return commit.get(0).version();
  }

  private static List<Write> decodeCommit(ByteBuffer payload, Frame frame, String where) {
    MalformedPayload.unless(payload.get() == COMMIT, "a frame does not begin with a commit");
    long version = payload.getLong();
    List<Write> writes = new ArrayList<>();
    do {
      byte tag = payload.get();
      MalformedPayload.unless(tag != COMMIT, "a commit has no writes");
      if (tag != PUT && tag != DELETE) {
        throw unknown("record tag " + tag, frame, where);
      }
      byte[] key = MalformedPayload.take(payload, payload.getShort(), Limits.MAX_KEY_BYTES);
      byte[] value =
          tag == PUT
              ? MalformedPayload.take(payload, payload.getInt(), Limits.MAX_VALUE_BYTES)
              : null;
      writes.add(new Write(key, value, version));
    } while (payload.hasRemaining() && payload.get(payload.position()) != COMMIT);
    return writes;
  }

  private static NoticeDbException unknown(String what, Frame frame, String where) {
    return Reason.FORMAT_TOO_NEW.exception(
        "%s has %s at position %s, which this release does not know; upgrade NoticeDB"
            .formatted(where, what, frame.position()));
  }
}
