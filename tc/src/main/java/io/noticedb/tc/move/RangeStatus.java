package io.noticedb.tc.move;

import io.noticedb.api.KeyRange;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * How one range of keys stands.
 *
 * @param address its DC's
 * @param movingTo null unless it is being moved
 * @param bytes about what its records take, or null if that was not asked for or is not known
 * @param lag how long its DC has been behind
 */
public record RangeStatus(
    KeyRange range,
    String address,
    State state,
    @Nullable String movingTo,
    @Nullable Long bytes,
    Duration lag) {
  public enum State {
    SERVING,
    MOVING,

    /** Some of its keys are in a damaged page. */
    DAMAGED,
    CATCHING_UP,
    AWAY,

    /** The DC at its address is empty, rolled back or another store's. */
    REFUSED,

    /** It waits to be rebuilt or given up. */
    LOST,
    REBUILDING
  }
}
