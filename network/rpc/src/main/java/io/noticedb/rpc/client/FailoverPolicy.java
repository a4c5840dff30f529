package io.noticedb.rpc.client;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.grpc.Deadline;
import io.grpc.StatusRuntimeException;
import io.noticedb.concurrent.Backoff;
import io.noticedb.rpc.NoAnswer;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Says where and when to repeat one call that has failed. One thread may call at a time.
 *
 * <p>It goes in rounds, with a pause between them. A round tries each server once, and first the
 * one that a refusal names. So stale hints that point at each other, or at an address that this
 * caller cannot reach, neither spin nor hide the leader.
 */
public final class FailoverPolicy<C extends Contact> {
  private static final Duration FIRST_PAUSE = Duration.ofMillis(5);
  private static final Backoff IN_GROUP = new Backoff(FIRST_PAUSE, Duration.ofMillis(150), 0.5);
  private static final Backoff ALONE = new Backoff(FIRST_PAUSE, Duration.ofMillis(500), 0.5);

  /** No round starts with less time left, lest the deadline put a refused commit in doubt. */
  private static final long ROUND_NANOS = Duration.ofMillis(200).toNanos();

  private final AddressBook<C> book;
  private final Set<C> tried = new HashSet<>();
  private int pauses;
  private C target;

  /** Starts at the server that has the call now. */
  public FailoverPolicy(AddressBook<C> book, C target) {
    this.book = book;
    this.target = target;
  }

  /** Where the call is, or is to go next. */
  public C target() {
    return target;
  }

  /**
   * Repeats a call that has failed at the target and applied nothing, until a leader answers.
   *
   * @throws io.noticedb.api.NoticeDbException for any failure that another server would not mend
   */
  public <R> R finish(StatusRuntimeException first, Deadline end, Function<C, R> call) {
    return finish(first, () -> end, call);
  }

  /** As the other, with an end that the calls may put off. */
  <R> R finish(StatusRuntimeException first, Supplier<Deadline> latestEnd, Function<C, R> call) {
    Set<C> distrusted = new HashSet<>();
    StatusRuntimeException failure = first;
    while (book.isLeaderLost(failure)) {
      if (NoAnswer.isOfTls(failure)
          && distrusted.add(target)
          && distrusted.containsAll(book.contacts())) {
        break; // No election will mend that.
      }
      Deadline end = latestEnd.get();
      boolean newRound = pauseAfter(failure, end);
      book.checkReady();
      if (end.timeRemaining(NANOSECONDS) <= (newRound ? ROUND_NANOS : 0)) {
        throw book.noLeader(failure);
      }
      try {
        return call.apply(target);
      } catch (StatusRuntimeException next) {
        failure = next;
      }
    }
    if (book.isGroup() && book.isReady() && AddressBook.isTimeOut(failure)) {
      nanosToNextTry(failure);
      throw book.noLeader(failure);
    }
    throw book.explain(target, failure);
  }

  /** As {@link #nanosToNextTry}, and waits that long, though not past the end. False if it is 0. */
  public boolean pauseAfter(Exception failure, Deadline end) {
    long nanos = nanosToNextTry(failure);
    LockSupport.parkNanos(Math.min(nanos, end.timeRemaining(NANOSECONDS)));
    return nanos > 0;
  }

  /** Takes in a failure, and moves this call and later ones on if the leader may be elsewhere. */
  public long nanosToNextTry(Exception failure) {
    C named = book.note(target, failure);
    if (!book.isGroup()) {
      return ALONE.pauseNanos(++pauses);
    } else if (!book.isLeaderLost(failure) && !AddressBook.isTimeOut(failure)) {
      return IN_GROUP.pauseNanos(++pauses);
    }
    List<C> contacts = book.contacts();
    long pauseNanos = 0;
    tried.add(target);
    if (tried.size() >= contacts.size() && tried.containsAll(book.given())) {
      tried.clear();
      pauseNanos = IN_GROUP.pauseNanos(++pauses);
    }
    target = chooseUntried(named, contacts);
    book.prefer(target);
    return pauseNanos;
  }

  /** Forgets the failures so far, since the target has served. */
  public void reset() {
    tried.clear();
    pauses = 0;
  }

  private C chooseUntried(@Nullable C named, List<C> contacts) {
    if (tried.size() >= contacts.size()) { // Ever new hints have used up the round.
      return book.given().stream().filter(each -> !tried.contains(each)).findFirst().orElseThrow();
    } else if (named != null && !tried.contains(named)) {
      return named;
    }
    C guess = book.current(); // Another call, or the failure detector, may have found the leader.
    if (!guess.equals(target) && !tried.contains(guess)) {
      return guess;
    }
    int at = contacts.indexOf(target);
    do {
      at = (at + 1) % contacts.size();
    } while (tried.contains(contacts.get(at))); // It holds fewer than there are.
    return contacts.get(at);
  }
}
