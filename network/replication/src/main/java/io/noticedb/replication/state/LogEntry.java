package io.noticedb.replication.state;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.noticedb.api.InvalidArgumentException;
import io.noticedb.api.Reason;
import io.noticedb.replication.membership.Membership;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;

/**
 * What a leader puts in the group's log.
 *
 * <pre>
 * | kind: 1 | term: 8 | serial: 8 | time: 8 | body |
 *
 * 1 term start    nothing
 * 2 confirmation  nothing
 * 3 commits       after version: 8 | through version: 8 | offset: 4 | total: 4 | bytes
 * 4 membership    NAME=HOST:PORT,… in UTF-8
 * 5 backup mark   version: 8 | mark: 8
 * </pre>
 *
 * @param term in which it was proposed. It counts only if the log has it in that term
 * @param serial by which its proposer recognizes it
 * @param timeMillis the store's time
 */
public record LogEntry(long term, long serial, long timeMillis, Body body) {
  private static final byte TERM_START = 1;
  private static final byte CONFIRMATION = 2;
  private static final byte COMMITS = 3;
  private static final byte MEMBERSHIP = 4;
  private static final byte BACKUP_MARK = 5;
  private static final int LONGEST_HEADER_BYTES = 49;

  public sealed interface Body {}

  /** Raft's no-op. Its proposer may then serve, since all that earlier leaders did precedes it. */
  public record TermStart() implements Body {}

  /** Shows that its proposer still led. */
  public record Confirmation() implements Body {}

  /** A batch of commits, or a part of its bytes if it is large. */
  public record Commits(
      long afterVersion, long throughVersion, int offset, int totalBytes, ByteBuffer bytes)
      implements Body {}

  public record NewMembership(Membership membership) implements Body {}

  public record BackupMark(long version, long mark) implements Body {}

  public ByteBuffer encode() {
    if (body instanceof Commits commits) {
      return header(COMMITS, commits.bytes.remaining())
          .putLong(commits.afterVersion)
          .putLong(commits.throughVersion)
          .putInt(commits.offset)
          .putInt(commits.totalBytes)
          .put(commits.bytes.duplicate())
          .flip();
    } else if (body instanceof NewMembership change) {
      byte[] text = change.membership.toString().getBytes(UTF_8);
      return header(MEMBERSHIP, text.length).put(text).flip();
    } else if (body instanceof BackupMark mark) {
      return header(BACKUP_MARK, 0).putLong(mark.version).putLong(mark.mark).flip();
    }
    return header(body instanceof TermStart ? TERM_START : CONFIRMATION, 0).flip();
  }

  private ByteBuffer header(byte kind, int moreBytes) {
    ByteBuffer into = ByteBuffer.allocate(LONGEST_HEADER_BYTES + moreBytes);
    return into.put(kind).putLong(term).putLong(serial).putLong(timeMillis);
  }

  /** The entry keeps the buffer. */
  public static LogEntry decode(ByteBuffer from) {
    try {
      byte kind = from.get();
      return new LogEntry(from.getLong(), from.getLong(), from.getLong(), decodeBody(kind, from));
    } catch (BufferUnderflowException | InvalidArgumentException e) {
      throw Reason.DAMAGED.exception(
          "the group's log has an entry that no release writes; restore the store from a backup",
          e);
    }
  }

  private static Body decodeBody(byte kind, ByteBuffer from) {
    return switch (kind) {
      case TERM_START -> new TermStart();
      case CONFIRMATION -> new Confirmation();
      case COMMITS ->
          new Commits(from.getLong(), from.getLong(), from.getInt(), from.getInt(), from.slice());
      case MEMBERSHIP -> new NewMembership(Membership.parse(UTF_8.decode(from).toString()));
      case BACKUP_MARK -> new BackupMark(from.getLong(), from.getLong());
      default ->
          throw Reason.FORMAT_TOO_NEW.exception(
              "the group's log has an entry of kind %s, which this release does not know; upgrade NoticeDB"
                  .formatted(kind));
    };
  }
}
