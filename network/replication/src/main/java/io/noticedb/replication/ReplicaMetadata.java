package io.noticedb.replication;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.noticedb.api.InvalidArgumentException;
import io.noticedb.recovery.format.AtomicFile;
import io.noticedb.recovery.format.MalformedPayload;
import io.noticedb.replication.membership.Member;
import io.noticedb.replication.membership.Membership;
import io.noticedb.replication.state.LogPosition;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * Which member of which group a directory is, and how far it has come, as stored.
 *
 * <pre>
 * replica:  group id: 16 | term: 8 | index: 8 | version: 8 | from snapshot: 1 |
 *           member, a line feed, membership
 * </pre>
 *
 * @param position the TC and its DCs have all up to here, durably
 * @param fromSnapshot whether that is where a fetched snapshot ends
 */
record ReplicaMetadata(UUID groupId, Member self, LogPosition position, boolean fromSnapshot) {
  private static final int NUMBER_BYTES = 41;

  /** Null for a directory that has never been in a group. */
  static @Nullable ReplicaMetadata read(AtomicFile file) {
    List<ReplicaMetadata> found = new ArrayList<>();
    file.read(chunk -> found.add(decode(chunk)));
    return found.isEmpty() ? null : found.get(0);
  }

  ByteBuffer encode() {
    byte[] text = (self + "\n" + position.membership()).getBytes(UTF_8);
    return ByteBuffer.allocate(NUMBER_BYTES + text.length)
        .putLong(groupId.getMostSignificantBits())
        .putLong(groupId.getLeastSignificantBits())
        .putLong(position.term())
        .putLong(position.index())
        .putLong(position.version())
        .put((byte) (fromSnapshot ? 1 : 0))
        .put(text)
        .flip();
  }

  static ReplicaMetadata decode(ByteBuffer chunk) {
    UUID groupId = new UUID(chunk.getLong(), chunk.getLong());
    long term = chunk.getLong();
    long index = chunk.getLong();
    long version = chunk.getLong();
    boolean fromSnapshot = chunk.get() != 0;
    String[] lines = UTF_8.decode(chunk).toString().split("\n", -1);
    MalformedPayload.unless(
        lines.length == 2 && term >= 0 && index >= -1, "the position is impossible");
    try {
      LogPosition position = new LogPosition(term, index, version, Membership.parse(lines[1]));
      return new ReplicaMetadata(groupId, Member.parse(lines[0]), position, fromSnapshot);
    } catch (InvalidArgumentException e) {
      throw new MalformedPayload("the members are impossible");
    }
  }
}
