package io.noticedb.rpc.client;

import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.stream.Collectors.joining;

import io.grpc.Deadline;
import io.grpc.StatusRuntimeException;
import io.noticedb.api.Reason;
import io.noticedb.proto.security.Credentials;
import io.noticedb.rpc.Address;
import java.time.Duration;
import java.util.List;
import java.util.function.Function;
import java.util.function.Supplier;

/** The addresses that a caller gave: of one server, or of replicas of one group. Immutable. */
public final class Servers {
  private static final int MOST_ADDRESSES = 16;

  private final List<Address> addresses;

  private Servers(List<Address> addresses) {
    this.addresses = addresses;
  }

  public static Servers of(Address only) {
    return new Servers(List.of(only));
  }

  /** Reads {@code HOST:PORT,...}, or throws {@link io.noticedb.api.InvalidArgumentException}. */
  public static Servers parse(String text) {
    return parse(List.of(text.split(",", -1)));
  }

  /** As {@link #parse(String)}, with one address in each element. A repeated one counts once. */
  public static Servers parse(List<String> texts) {
    if (texts.isEmpty() || texts.size() > MOST_ADDRESSES) {
      throw Reason.MALFORMED_REQUEST.exception(
          "the list has %s addresses; give from 1 to %s, as HOST:PORT"
              .formatted(texts.size(), MOST_ADDRESSES));
    }
    if (texts.size() > 1 && texts.stream().anyMatch(String::isBlank)) {
      throw Reason.MALFORMED_REQUEST.exception(
          "the list has an empty address; write HOST:PORT,HOST:PORT with no spare comma");
    }
    return new Servers(texts.stream().map(String::strip).map(Address::parse).distinct().toList());
  }

  /** In the order given, and never empty. */
  public List<Address> addresses() {
    return addresses;
  }

  /**
   * Does some work at the server that leads, over connections that last as long as this call.
   *
   * <p>In a group, work that is refused or gets no answer is done again elsewhere, so it must be
   * safe to repeat. A lone server gets one try.
   *
   * @param searchTimeout how long the search for a leader may go on after the first failure
   * @param work sets its own deadlines, and fails as a stub does. A time-out ends the search
   * @throws io.noticedb.api.NoticeDbException with the server's verdict, or what each one answered
   */
  public <R> R callLeader(
      Credentials credentials,
      int maxReplyBytes,
      Duration searchTimeout,
      Function<Connection, R> work) {
    try (AddressBook<Contact> book =
        new AddressBook<>(this, address -> new Contact(address, credentials, maxReplyBytes))) {
      Contact first = book.current();
      try {
        return work.apply(first.connection());
      } catch (StatusRuntimeException failure) {
        SearchDeadline left = new SearchDeadline(searchTimeout);
        return new FailoverPolicy<>(book, first)
            .finish(
                failure, () -> left.end, at -> left.runAndRenew(() -> work.apply(at.connection())));
      }
    }
  }

  /** Begins anew, a few times, after work that went on for long: that had found a leader. */
  private static final class SearchDeadline {
    private static final int MOST_RENEWALS = 3;

    private final long nanos;
    private int renewals;
    Deadline end;

    SearchDeadline(Duration time) {
      nanos = time.toNanos();
      end = Deadline.after(nanos, NANOSECONDS);
    }

    <R> R runAndRenew(Supplier<R> work) {
      long startNanos = System.nanoTime();
      try {
        return work.get();
      } finally {
        if (System.nanoTime() - startNanos > nanos / 2 && renewals++ < MOST_RENEWALS) {
          end = Deadline.after(nanos, NANOSECONDS);
        }
      }
    }
  }

  @Override
  public String toString() {
    return addresses.stream().map(Address::toString).collect(joining(","));
  }
}
