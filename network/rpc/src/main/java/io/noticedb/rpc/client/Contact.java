package io.noticedb.rpc.client;

import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.proto.Errors;
import io.noticedb.proto.security.Credentials;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.NoAnswer;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * One server of an {@link AddressBook}: the connection to it, and what was last heard there. Any
 * thread may call. A subclass adds what its owner keeps for each connection.
 */
public class Contact {
  static final String DOES_NOT_LEAD = "does not lead";

  private final Address address;
  private final Connection connection;

  final IdleTimer idleTimer = new IdleTimer();

  /** Set while the {@link FailureDetector} waits for this server's answer. */
  final AtomicBoolean probed = new AtomicBoolean();

  /** Follows the address in the error of a call that found no leader. */
  volatile String lastAnswer = "has not answered";

  /** Connects on the first call. */
  public Contact(Address address, Credentials credentials, int maxReplyBytes) {
    this.address = address;
    connection = new Connection(address, credentials, maxReplyBytes, List.of(idleTimer));
  }

  public final Address address() {
    return address;
  }

  public final Connection connection() {
    return connection;
  }

  /** Whether someone waits on a two-way stream, which is open whether or not anyone does. */
  protected boolean hasStreamCallers() {
    return false;
  }

  /** Runs before the book closes the connection. It may wait for a short while. */
  protected void beforeClose() {}

  final void noteFailure(Throwable failure) {
    NoticeDbException verdict = Errors.decode(failure);
    if (verdict == null) {
      lastAnswer =
          "%s (%s)"
              .formatted(
                  NoAnswer.isOfTls(failure) ? "failed at TLS" : "gave no answer",
                  NoAnswer.describe(failure));
    } else if (verdict.reason() == Reason.NOT_LEADER) {
      lastAnswer = DOES_NOT_LEAD;
    } else {
      lastAnswer = "refused (%s)".formatted(verdict.getMessage());
    }
  }
}
