package io.noticedb.tc.log;

import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Limits;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.recovery.format.Compression;
import io.noticedb.recovery.format.Frame;
import io.noticedb.recovery.format.MalformedPayload;
import io.noticedb.recovery.format.Payload;
import io.noticedb.recovery.format.PayloadBuilder;
import io.noticedb.spi.Write;
import io.noticedb.tc.base.CommitId;
import io.noticedb.tc.base.CommitNames;
import io.noticedb.tc.base.StoreClock;
import io.noticedb.tc.mvcc.ClearedRanges;
import io.noticedb.tc.mvcc.Effects;
import io.noticedb.tc.mvcc.VersionedWrite;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The payload of a redo log frame: whole commits, each a run of tagged records.
 *
 * <pre>
 * commit        | 1 | version: 8 |
 * put           | 2 | key length: 2 | key | value length: 4 | value |
 * delete        | 3 | key length: 2 | key |
 * expiring put  | 4 | key length: 2 | key | value length: 4 | value | expiry time: 8 |
 * range delete  | 5 | start length: 2 | start | end length, or -1: 2 | end |
 * commit id     | 6 | id: 16 |
 * settled id    | 7 | id: 16 |
 * time          | 8 | milliseconds: 8 |
 * </pre>
 *
 * <p>A commit record opens a commit, and the records up to the next one belong to it. A commit
 * without a time has that of the one before it in the payload. A new kind of record takes a new
 * tag.
 */
public final class CommitCodec {
  static final byte FRAME_TYPE = 1;

  /** The same payload, in the form of {@link Compression}. */
  static final byte COMPRESSED_FRAME_TYPE = 2;

  private static final byte COMMIT = 1;
  private static final byte PUT = 2;
  private static final byte DELETE = 3;
  private static final byte EXPIRING_PUT = 4;
  private static final byte RANGE_DELETE = 5;
  private static final byte ID = 6;
  private static final byte SETTLED_ID = 7;
  private static final byte TIME = 8;
  private static final int ID_RECORD_BYTES = 1 + 2 * Long.BYTES;

  private CommitCodec() {}

  /** No less than what {@link #encode} adds. */
  static int sizeOf(Effects effects) {
    CommitNames names = effects.names();
    int bytes = 1 + Long.BYTES + ID_RECORD_BYTES * (names.ids().size() + names.settled().size());
    bytes += effects.timeMillis() == StoreClock.NO_TIME ? 0 : 1 + Long.BYTES;
    for (KeyRange range : effects.clears()) {
      bytes += 1 + 2 * Short.BYTES + ClearedRanges.boundBytes(range);
    }
    for (VersionedWrite write : effects.writes()) {
      bytes += 1 + Short.BYTES + (write.value == null ? 0 : Integer.BYTES) + write.dataBytes();
      bytes += write.expiresAtMillis == Entry.NEVER ? 0 : Long.BYTES;
    }
    return bytes;
  }

  /** {@code lastMillis} is the time of the commit before this one in the payload, if any. */
  static void encode(long version, Effects effects, long lastMillis, PayloadBuilder into) {
    into.put(COMMIT).putLong(version);
    if (effects.timeMillis() != StoreClock.NO_TIME && effects.timeMillis() != lastMillis) {
      into.put(TIME).putLong(effects.timeMillis());
    }
    for (CommitId id : effects.names().ids()) {
      into.put(ID).putLong(id.high()).putLong(id.low());
    }
    for (CommitId id : effects.names().settled()) {
      into.put(SETTLED_ID).putLong(id.high()).putLong(id.low());
    }
    for (KeyRange range : effects.clears()) {
      putKey(range.start(), into.put(RANGE_DELETE));
      putKey(range.end(), into);
    }
    for (VersionedWrite write : effects.writes()) {
      boolean expires = write.expiresAtMillis != Entry.NEVER;
      putKey(write.key, into.put(write.value == null ? DELETE : expires ? EXPIRING_PUT : PUT));
      if (write.value != null) {
        into.putInt(write.value.length).put(write.value);
      }
      if (expires) {
        into.putLong(write.expiresAtMillis);
      }
    }
  }

  private static void putKey(byte @Nullable [] key, PayloadBuilder into) {
    if (key == null) {
      into.putShort((short) -1);
    } else {
      into.putShort((short) key.length).put(key);
    }
  }

  /**
   * Returns a frame's commits, of which there is at least one.
   *
   * @param where names the log in a message
   * @throws MalformedPayload for the log to report as damage
   */
  public static List<LoggedCommit> decode(Frame frame, String where) {
    return decode(frame, where, write -> true);
  }

  /** As {@link #decode(Frame, String)}, but the commits keep only the wanted writes. */
  static List<LoggedCommit> decode(Frame frame, String where, Predicate<Write> wanted) {
    return decode(payloadOf(frame, where), () -> placeOf(frame, where), wanted);
  }

  /** The version of a frame's first commit, without the cost of decoding that. */
  static long firstVersion(Frame frame, String where) {
    return decodeVersion(payloadOf(frame, where));
  }

  /** The size of a frame's commits, which may be far more than that of the frame. */
  static int rawLength(Frame frame) {
    Payload stored = frame.reader().get();
    return frame.type() == COMPRESSED_FRAME_TYPE
        ? Compression.rawLength(stored)
        : stored.remaining();
  }

  private static Payload payloadOf(Frame frame, String where) {
    if (frame.type() == COMPRESSED_FRAME_TYPE) {
      return Compression.expand(frame.reader().get());
    }
    if (frame.type() != FRAME_TYPE) {
      throw unknown("frame type " + frame.type(), placeOf(frame, where));
    }
    return frame.reader().get();
  }

  /** As {@link #decode(Frame, String)}, for a payload that has no frame. */
  public static List<LoggedCommit> decode(Payload payload, String where) {
    return decode(payload, () -> where, write -> true);
  }

  private static List<LoggedCommit> decode(
      Payload payload, Supplier<String> place, Predicate<Write> wanted) {
    List<LoggedCommit> commits = new ArrayList<>();
    do {
      long lastMillis =
          commits.isEmpty() ? StoreClock.NO_TIME : commits.get(commits.size() - 1).timeMillis();
      commits.add(decodeCommit(payload, lastMillis, place, wanted));
    } while (payload.remaining() > 0);
    return commits;
  }

  private static long decodeVersion(Payload payload) {
    MalformedPayload.unless(payload.get() == COMMIT, "a frame does not begin with a commit");
    return payload.getLong();
  }

  private static LoggedCommit decodeCommit(
      Payload payload, long lastMillis, Supplier<String> place, Predicate<Write> wanted) {
    long version = decodeVersion(payload);
    List<KeyRange> clears = new ArrayList<>();
    List<Write> writes = new ArrayList<>();
    CommitNames names = new CommitNames(new ArrayList<>(), new ArrayList<>());
    long timeMillis = lastMillis;
    boolean hasWrites = false;
    while (payload.remaining() > 0 && payload.peek() != COMMIT) {
      byte tag = payload.get();
      switch (tag) {
        case PUT, DELETE, EXPIRING_PUT -> {
          Write write = decodeWrite(tag, payload, version);
          hasWrites = true;
          if (wanted.test(write)) {
            writes.add(write);
          }
        }
        case RANGE_DELETE -> clears.add(decodeRange(payload));
        case ID -> names.ids().add(new CommitId(payload.getLong(), payload.getLong()));
        case SETTLED_ID -> names.settled().add(new CommitId(payload.getLong(), payload.getLong()));
        case TIME -> timeMillis = StoreClock.decode(payload.slice(Long.BYTES));
        default -> throw unknown("record tag " + tag, place.get());
      }
    }
    MalformedPayload.unless(hasWrites || !clears.isEmpty(), "a commit has no writes");
    return new LoggedCommit(version, clears, writes, names, timeMillis);
  }

  private static Write decodeWrite(byte tag, Payload payload, long version) {
    byte[] key = payload.take(payload.getShort(), Limits.MAX_KEY_BYTES);
    byte[] value = tag == DELETE ? null : payload.take(payload.getInt(), Limits.MAX_VALUE_BYTES);
    return new Write(key, value, version, tag == EXPIRING_PUT ? payload.getLong() : Entry.NEVER);
  }

  private static KeyRange decodeRange(Payload payload) {
    byte[] start = payload.take(payload.getShort(), Limits.MAX_BOUND_BYTES);
    int endLength = payload.getShort();
    return KeyRange.of(
        start, endLength == -1 ? null : payload.take(endLength, Limits.MAX_BOUND_BYTES));
  }

  private static String placeOf(Frame frame, String where) {
    return where + " at position " + frame.position();
  }

  private static NoticeDbException unknown(String what, String place) {
    return Reason.FORMAT_TOO_NEW.exception(
        "%s has %s, which this release does not know; upgrade NoticeDB".formatted(place, what));
  }
}
