package io.noticedb.rpc.client;

import static java.util.stream.Collectors.joining;

import io.grpc.Context;
import io.grpc.Status;
import io.noticedb.api.InvalidArgumentException;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.api.UnavailableException;
import io.noticedb.proto.Errors;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.EventLoops;
import io.noticedb.rpc.NoAnswer;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Future;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The servers that a caller knows, and its best guess at which one leads. Any thread may call.
 *
 * <p>The guess is only where a call starts, so any thread may overwrite it. Invariants:
 *
 * <ol>
 *   <li>The given addresses come first and stay. Of those that replicas name, the newest stay.
 *   <li>This is a group once it has several addresses, or a server has said that it does not lead.
 *       Until then no failure is taken for a lost leader, and no {@link FailureDetector} runs.
 * </ol>
 */
public final class AddressBook<C extends Contact> implements AutoCloseable {
  private static final int MOST_DISCOVERED = 8;
  private static final int MAX_ADDRESS_CHARS = 260;

  private final Function<Address, C> contactOf;
  private final List<C> given;
  private volatile C current;

  // All written under this.
  private volatile List<C> contacts;
  private volatile @Nullable Future<?> detector;
  private volatile boolean closed;

  /** Touches no network. */
  public AddressBook(Servers servers, Function<Address, C> contactOf) {
    this.contactOf = contactOf;
    List<C> made = new ArrayList<>();
    try {
      servers.addresses().forEach(address -> made.add(contactOf.apply(address)));
    } catch (InvalidArgumentException e) {
      made.forEach(contact -> contact.connection().close());
      throw e;
    }
    given = List.copyOf(made);
    contacts = given;
    current = given.get(0);
    if (given.size() > 1) {
      becomeGroup();
    }
  }

  /** Where the next call should start. */
  public C current() {
    return current;
  }

  /** The servers that the caller named, in its order. */
  public List<C> given() {
    return given;
  }

  public boolean isGroup() {
    return detector != null;
  }

  /** Whether a call failed because its server does not lead, or is out of reach in a group. */
  public boolean isLeaderLost(Exception failure) {
    NoticeDbException verdict = Errors.decode(failure);
    if (verdict != null) {
      return verdict.reason() == Reason.NOT_LEADER
          || (isGroup() && verdict.reason() == Reason.SERVER_UNAVAILABLE);
    }
    return isGroup() && isReady() && !Context.current().isCancelled() && !isTimeOut(failure);
  }

  /** The exception for a failed call that is known to have applied nothing. */
  public NoticeDbException explain(C server, Exception failure) {
    NoticeDbException verdict = Errors.decode(failure);
    if (verdict != null) {
      return verdict;
    }
    checkReady();
    return NoAnswer.exception(server.address(), failure);
  }

  public void checkOpen() {
    if (closed) {
      throw Reason.CLOSED.exception("the client is closed; connect again");
    }
  }

  /** Whether this thread may make a call. */
  public boolean isReady() {
    return !closed && !Thread.currentThread().isInterrupted();
  }

  public void checkReady() {
    checkOpen();
    if (Thread.currentThread().isInterrupted()) {
      throw Reason.INTERRUPTED.exception("the thread was interrupted; nothing was applied");
    }
  }

  static boolean isTimeOut(Exception failure) {
    return Status.fromThrowable(failure).getCode() == Status.Code.DEADLINE_EXCEEDED;
  }

  List<C> contacts() {
    return contacts;
  }

  void prefer(C contact) {
    current = contact;
  }

  /** Takes in a failure, and returns the leader that it names, if any. */
  @Nullable C note(C server, Exception failure) {
    server.noteFailure(failure);
    if (Errors.decode(failure) instanceof UnavailableException refusal
        && refusal.reason() == Reason.NOT_LEADER) {
      becomeGroup();
      String leader = refusal.leader();
      return leader == null ? null : remember(leader);
    }
    return null;
  }

  /** The contact for an address that a replica gave, or null if no server can be there. */
  @Nullable C remember(String text) {
    try {
      Address address = text.length() > MAX_ADDRESS_CHARS ? null : Address.parse(text);
      return address == null || address.port() == 0 || address.isWildcard()
          ? null
          : findOrAdd(address);
    } catch (InvalidArgumentException malformed) {
      return null;
    }
  }

  private synchronized @Nullable C findOrAdd(Address address) {
    for (C known : contacts) {
      if (known.address().equals(address)) {
        return known;
      }
    }
    if (closed) {
      return null;
    }
    C added = contactOf.apply(address);
    List<C> next = new ArrayList<>(contacts);
    next.add(added);
    C dropped = next.size() > given.size() + MOST_DISCOVERED ? next.remove(given.size()) : null;
    contacts = List.copyOf(next);
    if (dropped != null) {
      dropped.connection().close(); // A call that still starts there fails, and moves on.
    }
    return added;
  }

  private synchronized void becomeGroup() {
    if (detector == null && !closed) {
      detector = EventLoops.repeat(new FailureDetector<>(this)::tick, FailureDetector.TICK);
    }
  }

  /** The exception for a call that has run out of time to find a leader. */
  NoticeDbException noLeader(Exception last) {
    List<C> all = contacts;
    boolean reached = all.stream().anyMatch(each -> each.lastAnswer.equals(Contact.DOES_NOT_LEAD));
    return (reached ? Reason.NOT_LEADER : Reason.SERVER_UNAVAILABLE)
        .exception(
            "no leader answered in time: %s; check that most replicas run and reach each other"
                .formatted(
                    all.stream()
                        .map(each -> each.address() + " " + each.lastAnswer)
                        .collect(joining(", "))),
            last);
  }

  @Override
  public void close() {
    synchronized (this) {
      closed = true;
      if (detector != null) {
        detector.cancel(false);
      }
    }
    for (C contact : contacts) {
      contact.beforeClose();
      contact.connection().close();
    }
  }
}
