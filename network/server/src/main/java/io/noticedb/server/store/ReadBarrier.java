package io.noticedb.server.store;

import io.noticedb.recovery.Alarm;
import io.noticedb.tc.LocalTransaction;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a replica that no longer leads from serving stale reads, and says how it stands in its
 * group. Any thread may call, and no method blocks.
 */
public interface ReadBarrier {
  /** That of a server which is in no group. */
  ReadBarrier ALONE = new ReadBarrier() {};

  /** Whether this server believes that it leads. */
  default boolean leads() {
    return true;
  }

  /**
   * For a server that does not lead: gives {@code then} a read-only transaction, which it must end,
   * on what the leader showed at some moment after this call. Otherwise as {@link #whenConfirmed}.
   */
  default void beginAsFollower(Consumer<LocalTransaction> then, Consumer<Throwable> otherwise) {
    throw new IllegalStateException("this server follows no leader");
  }

  /** Throws {@code NOT_LEADER} unless this server believes that it leads. */
  default void checkLeads() {}

  /**
   * Runs {@code then} once it is known that no other server led at the time of this call, or else
   * {@code otherwise}. Neither may block or throw.
   */
  default void whenConfirmed(Runnable then, Consumer<Throwable> otherwise) {
    then.run();
  }

  /** A fixed phrase, or null if the server plays its part, as the leader or as a follower. */
  default @Nullable String whyNotReady() {
    return null;
  }

  /** What an operator should know, in more detail, or null if all is well. */
  default @Nullable String problem() {
    return null;
  }

  /** All that is wrong with the server's part in its group. */
  default List<Alarm> alarms() {
    return Stream.of(problem(), whyNotReady())
        .filter(Objects::nonNull)
        .limit(1)
        .map(detail -> new Alarm(Alarm.Kind.GROUP, detail))
        .toList();
  }
}
