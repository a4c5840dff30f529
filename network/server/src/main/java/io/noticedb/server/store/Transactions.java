package io.noticedb.server.store;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.noticedb.api.AbortedException;
import io.noticedb.api.CommitUnknownException;
import io.noticedb.api.InvalidArgumentException;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.proto.security.Caller;
import io.noticedb.rpc.server.SerialExecutor;
import io.noticedb.rpc.server.ServedCall;
import io.noticedb.rpc.server.ServerLimits;
import io.noticedb.rpc.server.Workers;
import io.noticedb.tc.LocalTransaction;
import io.noticedb.tc.ServerAccess;
import io.noticedb.tc.base.CommitNames;
import io.noticedb.tc.base.Futures;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The transactions that clients hold, by id. Any thread may call, but a method marked "serially"
 * only on the transaction's serial executor.
 *
 * <p>A transaction stays here until its commit is decided. So whoever misses it here, and then
 * recalls it, cannot overlook a commit that is still under way.
 */
final class Transactions {
  private final Map<TransactionId, ServedTransaction> open = new ConcurrentHashMap<>();
  private final int capacity;
  private final long maxWriteBytes;
  private final RecentOutcomes outcomes = new RecentOutcomes();
  private final ServerAccess tc;
  private final Workers workers;
  private final CountDownLatch drained = new CountDownLatch(1);
  private volatile boolean draining;

  Transactions(ServerAccess tc, Workers workers) {
    this.capacity = 2 * tc.options().maxOpenTransactions();
    this.maxWriteBytes =
        Math.min(
            tc.options().maxTransactionBytes(),
            new ServerLimits(tc.options().uncommittedBytes()).writeBytes());
    this.tc = tc;
    this.workers = workers;
  }

  void begin(
      Function<Duration, LocalTransaction> begin,
      ServedCall call,
      Consumer<StoreService.NewTransaction> reply) {
    if (tc.isAttached()) { // Only the first handshake can hold up a begin.
      adopt(begin.apply(Duration.ZERO), false, call, reply);
    } else {
      beginOnWorker(begin, call, reply);
    }
  }

  /** For a begin that may wait for the DC, as long as it is told. */
  void beginOnWorker(
      Function<Duration, LocalTransaction> begin,
      ServedCall call,
      Consumer<StoreService.NewTransaction> reply) {
    DcWait.submit(
        tc,
        workers,
        new SerialExecutor(),
        0,
        call,
        wait -> adopt(begin.apply(wait), false, call, reply));
  }

  void adopt(
      LocalTransaction local,
      boolean asFollower,
      ServedCall call,
      Consumer<StoreService.NewTransaction> reply) {
    ServedTransaction served = add(local, asFollower, call.caller());
    if (call.dropIfCancelled()) {
      rollback(served);
    } else {
      reply.accept(
          new StoreService.NewTransaction(
              served.id.toBytes(), served.id.readVersion(), maxWriteBytes));
    }
  }

  private ServedTransaction add(LocalTransaction local, boolean asFollower, Caller owner) {
    if (draining) {
      local.rollback();
      throw Reason.CLOSED.exception(StoreService.STOPPING);
    }
    if (open.size() >= capacity) {
      local.rollback();
      throw Reason.OVERLOADED.exception("too many transactions are open; end some, or try later");
    }
    TransactionId id =
        asFollower
            ? TransactionId.issueAsFollower(local.readVersion(), owner.fingerprint())
            : TransactionId.issue(local.readVersion(), owner.fingerprint());
    ServedTransaction served = new ServedTransaction(id, local);
    open.put(served.id, served);
    return served;
  }

  @Nullable ServedTransaction find(TransactionId id) {
    return open.get(id);
  }

  /** Finds the transaction for a read or a write, or throws what became of it. */
  ServedTransaction require(byte[] encodedId) {
    TransactionId id = TransactionId.fromBytes(encodedId);
    ServedTransaction served = open.get(id);
    if (served == null) {
      throw whyGone(id);
    }
    return served;
  }

  private NoticeDbException whyGone(TransactionId id) {
    return id.readVersion() < tc.restoredVersion()
        ? Reason.TRANSACTION_UNKNOWN.exception(
            "the store has been restored from a backup since this transaction began; drop what was"
                + " read before, and run it again")
        : outcomes.whyGone(id);
  }

  void keepAlive(byte[] encodedId) {
    ServedTransaction served =
        encodedId.length == 0 ? null : find(TransactionId.fromBytes(encodedId));
    if (served != null) {
      served.local.keepAlive();
    }
  }

  /** Lets no transaction begin from now on, and waits for the open ones to end. */
  void drain(Duration timeout) {
    draining = true;
    try {
      if (!open.isEmpty()) {
        drained.await(timeout.toNanos(), NANOSECONDS);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  boolean isDraining() {
    return draining;
  }

  private void remove(TransactionId id) {
    open.remove(id);
    if (draining && open.isEmpty()) {
      drained.countDown();
    }
  }

  /** The version of a transaction that {@link #find} missed. Throws if it has none. */
  long recall(TransactionId id, CommitNames names, boolean firstAttempt, Duration timeout) {
    try {
      return tc.recall(names.ids(), id.readVersion(), timeout);
    } catch (AbortedException | CommitUnknownException notInTheLog) {
      Long version = outcomes.versionOf(id);
      if (version != null) {
        return version;
      }
      throw firstAttempt ? whyGone(id) : notInTheLog;
    }
  }

  /** Serially: adds writes. A refusal for their size names the limit that Begin gave. */
  void buffer(ServedTransaction served, Writes writes) {
    try {
      served.local.buffer(writes.mutations(), writes.conditions());
    } catch (InvalidArgumentException e) {
      if (e.reason() != Reason.TRANSACTION_TOO_LARGE
          || maxWriteBytes == tc.options().maxTransactionBytes()) {
        throw e;
      }
      throw e.reason()
          .exception(
              "%s. This server's heap has room for %s bytes of keys and values in a transaction, fewer if they are short"
                  .formatted(e.getMessage(), maxWriteBytes),
              e);
    }
  }

  /** Serially: commits, or joins the commit that has begun. Refused writes leave it open. */
  CompletableFuture<Long> commit(
      ServedTransaction served, Writes last, CommitNames names, Duration timeout) {
    CompletableFuture<Long> begun = served.commit;
    if (begun != null) {
      return begun;
    }
    buffer(served, last);
    CompletableFuture<Long> outcome = new CompletableFuture<>();
    Futures.whenDecided(
        served.local.commitAsync(names, timeout),
        (version, failure) -> {
          try {
            decided(served.id, version, failure);
          } finally {
            Futures.settle(outcome, version, failure);
          }
        });
    served.commit = outcome;
    return outcome;
  }

  private void decided(TransactionId id, @Nullable Long version, @Nullable Throwable failure) {
    try {
      if (version != null) {
        outcomes.committed(id, version);
      } else {
        outcomes.failed(
            id,
            failure instanceof NoticeDbException known ? known.reason() : Reason.COMMIT_UNKNOWN);
      }
    } finally {
      remove(id);
    }
  }

  void rollback(byte[] encodedId, ServedCall call, Runnable reply) {
    ServedTransaction served = find(TransactionId.fromBytes(encodedId));
    if (served == null) {
      reply.run();
      return;
    }
    Runnable rollback =
        () -> {
          rollback(served);
          reply.run();
        };
    workers.runOrSubmit(served.serial, 0, call, rollback);
  }

  /** Serially: rolls back, unless a commit has begun. */
  private void rollback(ServedTransaction served) {
    if (served.commit == null) {
      served.local.rollback();
      remove(served.id);
    }
  }

  /** Lets go of the transactions that the component has ended, keeping only why. */
  void forgetExpired() {
    for (ServedTransaction served : open.values()) {
      if (!served.local.isOpen() && served.commit == null) {
        workers.resume(served.serial, () -> forgetIfExpired(served));
      }
    }
  }

  private void forgetIfExpired(ServedTransaction served) {
    if (served.commit == null) {
      try {
        served.local.buffer(List.of(), List.of()); // Changes nothing, and throws the reason.
      } catch (NoticeDbException e) {
        decided(served.id, null, e);
      }
    }
  }
}
