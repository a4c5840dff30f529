package io.noticedb.server.store;

import static java.util.Objects.requireNonNull;

import io.noticedb.api.EntryBuffer;
import io.noticedb.api.Scan;
import io.noticedb.rpc.server.ServedCall;
import io.noticedb.rpc.server.Workers;
import io.noticedb.tc.ServerAccess;
import io.noticedb.tc.TransactionCursor;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * A scan with one reply. If the DC's first batch is enough, as it mostly is, no thread waits for
 * that. Otherwise a worker goes on from where the cursor would have had to wait. Each step runs on
 * the transaction's serial executor.
 */
final class ShortScan {
  /** Stops a cursor on a thread that must not wait. */
  private static final class WouldWait extends RuntimeException {
    private static final long serialVersionUID = 1;

    WouldWait() {
      super(null, null, /* enableSuppression= */ false, /* writableStackTrace= */ false);
    }
  }

  private final ServerAccess tc;
  private final Workers workers;
  private final ServedTransaction served;
  private final Scan scan;
  private final ServedCall call;
  private final Predicate<EntryBuffer> reader;
  private final Consumer<Boolean> reply;
  private @Nullable TransactionCursor cursor;
  private @Nullable CompletableFuture<?> fetch;

  /** Null until a worker has taken over. */
  private @Nullable Duration wait;

  ShortScan(
      ServerAccess tc,
      Workers workers,
      ServedTransaction served,
      Scan scan,
      ServedCall call,
      Predicate<EntryBuffer> reader,
      Consumer<Boolean> reply) {
    this.tc = tc;
    this.workers = workers;
    this.served = served;
    this.scan = scan;
    this.reader = reader;
    this.reply = reply;
    this.call = served.isForOneRead() ? new SnapshotCall(call, served.local) : call;
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The callback takes both outcomes.
  void start() {
    if (served.serial.tryRun(this::prefetch)) {
      requireNonNull(fetch).whenComplete((fetched, failure) -> call.runOrFail(this::goOn));
    } else {
      submit();
    }
  }

  private boolean prefetch() {
    fetch = cursor().prefetch(DcWait.firstTry(call));
    return fetch != null;
  }

  private void goOn() {
    if (!call.dropIfCancelled() && !served.serial.tryRun(this::tryAnswer)) {
      submit();
    }
  }

  private boolean tryAnswer() {
    try {
      answer();
      return true;
    } catch (WouldWait e) {
      return false;
    }
  }

  private void submit() {
    DcWait.submit(
        tc,
        workers,
        served.serial,
        0,
        call,
        tryTimeout -> {
          wait = tryTimeout;
          answer();
        });
  }

  private void answer() {
    TransactionCursor entries = cursor();
    EntryBuffer entry = new EntryBuffer();
    boolean taken = true;
    while (taken && entries.next(entry)) {
      taken = reader.test(entry);
    }
    entries.close();
    served.endIfForOneRead();
    reply.accept(taken);
  }

  private TransactionCursor cursor() {
    if (cursor == null) {
      cursor = served.local.scan(scan, this::timeout);
    }
    return cursor;
  }

  private Duration timeout() {
    if (wait == null) {
      throw new WouldWait();
    }
    return wait;
  }
}
