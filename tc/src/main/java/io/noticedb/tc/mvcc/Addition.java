package io.noticedb.tc.mvcc;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.noticedb.api.Keys;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import org.jspecify.annotations.Nullable;

/**
 * A run of adds to one key, folded into constant space. It fails exactly when one of them would,
 * taken in order.
 *
 * @param base the transaction's own write beneath the adds, or null for the committed value
 * @param total the sum of the deltas, wrapped to 64 bits
 * @param lowest with {@code highest}, the results that can be reached with no overflow on the way
 */
@SuppressWarnings("ArrayRecordComponent") // Carried, never compared.
public record Addition(byte[] key, @Nullable Intent base, long total, long lowest, long highest)
    implements Intent {
  /** The length of {@link Long#MIN_VALUE} in decimal. */
  public static final int MAX_NUMBER_BYTES = 20;

  /** An add that follows what the transaction has done to the key, if anything. */
  public static Addition of(byte[] key, @Nullable Intent earlier, long delta) {
    Addition run =
        earlier instanceof Addition addition
            ? addition
            : new Addition(key, earlier, 0, Long.MIN_VALUE, Long.MAX_VALUE);
    return run.plus(delta);
  }

  private Addition plus(long delta) {
    long from = delta < 0 ? Math.max(lowest, Long.MIN_VALUE - delta) : lowest;
    long to = delta > 0 ? Math.min(highest, Long.MAX_VALUE - delta) : highest;
    return from > to
        ? new Addition(key, base, 0, 1, 0)
        : new Addition(key, base, total + delta, from + delta, to + delta);
  }

  @Override
  public int dataBytes() {
    return Math.max(key.length + MAX_NUMBER_BYTES, base == null ? 0 : base.dataBytes());
  }

  @Override
  public byte[] valueOver(byte @Nullable [] committed) {
    byte[] operand = base == null ? committed : base.valueOver(null);
    long sum = (operand == null ? 0 : parse(operand)) + total;
    if (sum < lowest || sum > highest) {
      throw Reason.NUMBER_OVERFLOW.exception(
          "adding to %s passes the range of a signed 64-bit number; add less, or put a new value"
              .formatted(Keys.describe(key)));
    }
    return Long.toString(sum).getBytes(US_ASCII);
  }

  @Override
  public boolean needsOperand() {
    return base == null;
  }

  @Override
  public long timeToLiveMillis() {
    return base == null ? 0 : base.timeToLiveMillis();
  }

  private long parse(byte[] operand) {
    if (operand.length > MAX_NUMBER_BYTES) {
      throw notANumber();
    }
    try {
      return Long.parseLong(new String(operand, US_ASCII));
    } catch (NumberFormatException e) {
      throw notANumber();
    }
  }

  private NoticeDbException notANumber() {
    return Reason.NOT_A_NUMBER.exception(
        "cannot add to %s, whose value is not a signed 64-bit number in decimal; put a number first"
            .formatted(Keys.describe(key)));
  }
}
