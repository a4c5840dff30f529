package io.noticedb.torture.cluster;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Arms the fail points of a server or a group one at a time, and chooses the pass at which each
 * halts. One thread may call.
 *
 * <p>It knows points only by name. Some are passed a thousand times a second and some once a
 * minute, so each starts at its first pass and moves to later ones for as long as it fires quickly.
 */
public final class FailPointSchedule {
  private static final Duration QUICKLY = Duration.ofSeconds(4);
  private static final Duration LONGEST_ARMED = Duration.ofSeconds(30);
  private static final int GROWTH = 32;
  private static final int LATEST_PASS = 1024;

  /** How often a point was armed, and how often it halted the server. */
  public record Tally(String point, int armed, int fired) {
    Tally plus(Tally other) {
      return new Tally(point, armed + other.armed, fired + other.fired);
    }
  }

  private static final class Point {
    final String name;
    int latestPass = 1;
    int armed;
    int fired;

    Point(String name) {
      this.name = name;
    }
  }

  private final List<Point> points = new ArrayList<>();
  private final Random random;
  private final LongSupplier clock;
  private @Nullable Point current;
  private long armedAtNanos;

  public FailPointSchedule(List<String> names, Random random, LongSupplier clock) {
    this.random = random;
    this.clock = clock;
    names.forEach(name -> points.add(new Point(name)));
    Collections.shuffle(points, random);
  }

  /** The value of {@code --fail-at} for a start. A point stays armed across other crashes. */
  Optional<String> arm() {
    if (isOverdue()) {
      abandonCurrent();
    }
    if (current == null && !points.isEmpty()) {
      // A point that has not fired is armed twice as often as one that always does.
      current =
          Collections.min(points, Comparator.comparingInt(point -> point.armed + point.fired));
      current.armed++;
      armedAtNanos = clock.getAsLong();
    }
    return Optional.ofNullable(current)
        .map(point -> point.name + ":" + (1 + random.nextInt(point.latestPass)));
  }

  /** As {@link #arm}, but a point that has not fired is disarmed first. */
  public Optional<String> armNext() {
    abandonCurrent();
    return arm();
  }

  private void abandonCurrent() {
    if (current != null) {
      current.latestPass = 1;
      current = null;
    }
  }

  /** Records that the armed point halted the server after it had served this long. */
  void fired(Duration uptime) {
    Point point = requireNonNull(current);
    point.fired++;
    if (uptime.compareTo(QUICKLY) < 0) {
      point.latestPass = Math.min(LATEST_PASS, point.latestPass * GROWTH);
    }
    current = null;
  }

  boolean isOverdue() {
    return current != null && clock.getAsLong() - armedAtNanos > LONGEST_ARMED.toNanos();
  }

  public List<Tally> tallies() {
    return points.stream()
        .map(point -> new Tally(point.name, point.armed, point.fired))
        .sorted(Comparator.comparing(Tally::point))
        .toList();
  }
}
