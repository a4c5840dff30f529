package io.noticedb.recovery;

import io.noticedb.api.KeyRange;
import io.noticedb.spi.Problem;
import java.time.Duration;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Something that keeps a running server from doing all of its job. The Status call, the metrics,
 * the alerts and the status page all come from a server's list of these.
 *
 * @param detail the cause and the next step, on one line. It may quote keys and paths
 */
public record Alarm(Kind kind, String detail) {
  /** No sound disk takes this long over one call. */
  public static final Duration STALL = Duration.ofSeconds(5);

  /** A part of a server that can be asked for its alarms. */
  public interface Source {
    /** Empty if all is well. Must wait for no disk, and for no thread that may be using one. */
    List<Alarm> alarms();
  }

  /** What is wrong, with causes before their effects. Each has a metric, and so a lasting name. */
  public enum Kind {
    STORAGE_FAILED("a write or sync has failed"),
    DISK_STALLED("a disk does not answer"),
    DC_REFUSED("a DC is empty, rolled back or another store's"),
    DC_AWAY("a DC is away, or catching up"),
    KEYS_LOST("some keys wait to be rebuilt"),
    DAMAGED_PAGE("a stored page is damaged"),
    DISK_SHORT("a disk is nearly full, so only reads and deletes work"),
    DC_MEMORY_FULL("a DC's memory is full, so only reads and deletes work"),
    CHECKPOINTS_STOPPED("a DC's checkpoints have stopped"),
    SHIPPING_STOPPED("a DC takes no commits"),
    VERSION_TABLE_FULL("the version table is full, so all writes are refused"),
    TRANSACTIONS_FULL("the limit on open transactions is reached"),
    WORKER_FAILING("some background work is failing"),
    GROUP("the replica does not play its part in its group");

    /** A description without keys, for callers who may not see them. */
    public final String phrase;

    Kind(String phrase) {
      this.phrase = phrase;
    }

    /** Its part of a metric's name. */
    public String label() {
      return name().toLowerCase(Locale.ROOT).replace('_', '-');
    }
  }

  /** Uses the kind's phrase as the detail. */
  public Alarm(Kind kind) {
    this(kind, kind.phrase);
  }

  public static Alarm of(Problem problem) {
    Kind kind =
        switch (problem.kind()) {
          case DAMAGED_PAGE -> Kind.DAMAGED_PAGE;
          case CHECKPOINTS_STOPPED -> Kind.CHECKPOINTS_STOPPED;
          case MEMORY_FULL -> Kind.DC_MEMORY_FULL;
        };
    return new Alarm(kind, problem.message());
  }

  /** The flags that give a command exactly this range, whose description cuts long keys short. */
  public static String flagsOf(KeyRange keys) {
    byte[] start = keys.start();
    byte[] end = keys.end();
    String bounds =
        (start.length == 0 ? "" : " --start " + HexFormat.of().formatHex(start))
            + (end == null ? "" : " --end " + HexFormat.of().formatHex(end));
    return bounds.isEmpty() ? "all keys" : "--hex" + bounds;
  }

  /** One line, which is empty if all is well. Without {@code details} it shows no key. */
  public static String describe(List<Alarm> alarms, boolean details) {
    Stream<String> each = alarms.stream().map(one -> details ? one.detail : one.kind.phrase);
    return each.distinct().collect(Collectors.joining(". Also, "));
  }
}
