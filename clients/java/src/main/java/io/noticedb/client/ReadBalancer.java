package io.noticedb.client;

import com.google.protobuf.ByteString;
import io.grpc.Deadline;
import io.grpc.StatusRuntimeException;
import io.noticedb.api.AbortedException;
import io.noticedb.api.NoticeDbException;
import io.noticedb.concurrent.Backoff;
import io.noticedb.proto.Errors;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;

/**
 * Gives each read to the next replica in turn, and to the leader if that one cannot serve it. Any
 * thread may call.
 *
 * <p>A replica that has failed is skipped. After a pause, which grows while it goes on failing, one
 * read tries it again.
 */
final class ReadBalancer implements CallScope {
  private static final Backoff PAUSES =
      new Backoff(Duration.ofSeconds(1), Duration.ofSeconds(30), 0.5);

  private final CallRouter router;
  private final List<Replica> replicas;

  /** Starts anywhere, so that clients which read just once are spread too. */
  private final AtomicInteger turn = new AtomicInteger(ThreadLocalRandom.current().nextInt());

  ReadBalancer(CallRouter router, List<UnaryCalls> servers) {
    this.router = router;
    this.replicas = servers.stream().map(Replica::new).toList();
  }

  @Override
  public ByteString transactionId() {
    return ByteString.EMPTY;
  }

  @Override
  public boolean anyReplica() {
    return true;
  }

  /** The replica gets half of the time, so that one which hangs leaves the leader the rest. */
  @Override
  public <R> R call(BiFunction<UnaryCalls, Deadline, R> call) {
    Deadline deadline = router.startCall();
    Replica replica = next();
    if (replica != null) {
      try {
        R reply = call.apply(replica.server, CallRouter.after(router.timeout().dividedBy(2)));
        replica.noteServed();
        return reply;
      } catch (StatusRuntimeException e) {
        NoticeDbException verdict = Errors.decode(e);
        if (!CallRouter.mayPass(verdict) && !(verdict instanceof AbortedException)) {
          throw explain(replica.server, e);
        }
        router.book().checkReady();
        replica.noteFailed();
      }
    }
    return router.call(deadline, call);
  }

  @Override
  public NoticeDbException explain(UnaryCalls server, StatusRuntimeException failure) {
    return router.explain(server, failure);
  }

  /**
   * Null if all are skipped. A skipped replica's turn is used up, so the others share its reads.
   */
  private @Nullable Replica next() {
    for (int i = 0; i < replicas.size(); i++) {
      Replica replica = replicas.get(Math.floorMod(turn.getAndIncrement(), replicas.size()));
      if (replica.takesRead()) {
        return replica;
      }
    }
    return null;
  }

  private static final class Replica {
    final UnaryCalls server;
    private volatile boolean skipped;

    // Both guarded by this.
    private int pauses;
    private long pauseEndNanos;

    Replica(UnaryCalls server) {
      this.server = server;
    }

    boolean takesRead() {
      return !skipped || claimTrial();
    }

    private synchronized boolean claimTrial() {
      boolean due = System.nanoTime() - pauseEndNanos >= 0;
      if (due) {
        pauseEndNanos = System.nanoTime() + PAUSES.pauseNanos(++pauses);
      }
      return due;
    }

    void noteServed() {
      if (skipped) {
        skipped = false;
      }
    }

    /** Reads that fail together count once. */
    synchronized void noteFailed() {
      pauses = skipped ? pauses : 1;
      pauseEndNanos = System.nanoTime() + PAUSES.pauseNanos(pauses);
      skipped = true;
    }
  }
}
