package io.noticedb.rpc.server;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import java.net.SocketAddress;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ScheduledExecutorService;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Bounds the sockets of one port, from the moment that each is accepted. Any thread may call.
 *
 * <p>A connection is on probation until it makes a call that earns it a place. Places take seven
 * eighths of the sockets. The rest let a newcomer get far enough to be told that there is no place,
 * or to make a call that needs none, such as a probe.
 *
 * <p>With a socket too many, the port stops accepting until it has closed the oldest connection on
 * probation that has had its time. So connections that say nothing shut no one out.
 *
 * <p>It names no type of Netty's, since gRPC and Ratis each have their own copy of those.
 */
public final class ConnectionLimit {
  /** A client speaks first, and at once. */
  private static final long FIRST_WORD_NANOS = MILLISECONDS.toNanos(50);

  private static final long NEXT_WORD_NANOS = MILLISECONDS.toNanos(250);
  private static final long PROBATION_NANOS = MILLISECONDS.toNanos(2000);
  private static final long REVIEW_MILLIS = 10;
  private static final int LEAST_ON_PROBATION = 2;

  /** A listening socket: its event loop, and the switch that has it accept. */
  public record Acceptor(ScheduledExecutorService loop, Consumer<Boolean> accepting) {}

  /** What tells a connection from all others. */
  public record Ends(@Nullable SocketAddress remote, @Nullable SocketAddress local) {}

  private final Map<Ends, Entry> byEnds = new ConcurrentHashMap<>();
  private final int sockets;
  private final int places;
  private final int extraPlaces;

  // All guarded by this.
  private final Set<Entry> onProbation = new LinkedHashSet<>();
  private int open;
  private int placed;
  private boolean paused;
  private boolean reviewComing;

  /** The store's own work may have {@code extraPlaces} beyond those of clients. */
  public ConnectionLimit(int sockets, int extraPlaces) {
    this.sockets = sockets;
    this.places = (int) (sockets * 7L / 8);
    this.extraPlaces = extraPlaces;
  }

  /** The fewest sockets that give so many places. */
  static long socketsFor(long places) {
    return (places * 8 + 6) / 7;
  }

  int places() {
    return places;
  }

  /** On the acceptor's loop: counts a socket, which {@code close} must close without a goodbye. */
  public synchronized Entry accepted(Acceptor acceptor, Ends ends, Runnable close) {
    Entry entry = new Entry(acceptor, ends, close);
    byEnds.put(ends, entry);
    onProbation.add(entry);
    open++;
    review(acceptor);
    return entry;
  }

  /** Null if the connection has closed. */
  @Nullable Entry find(Ends ends) {
    return byEnds.get(ends);
  }

  /** Gives a connection a place for the store's own work, if there is one. */
  public void keep(Ends ends) {
    Entry entry = find(ends);
    if (entry != null) {
      entry.keep();
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // A review has no result.
  private synchronized void review(Acceptor acceptor) {
    int room = Math.max(sockets, placed + LEAST_ON_PROBATION);
    if (placed + onProbation.size() > room && !closeOne() && !reviewComing) {
      reviewComing = true;
      acceptor.loop.schedule(() -> reviewAgain(acceptor), REVIEW_MILLIS, MILLISECONDS);
    }
    paused = open > room;
    acceptor.accepting.accept(!paused);
  }

  private synchronized void reviewAgain(Acceptor acceptor) {
    reviewComing = false;
    review(acceptor);
  }

  private boolean closeOne() {
    long nowNanos = System.nanoTime();
    int older = onProbation.size() - 1; // The newest has had the least chance to speak.
    for (Entry entry : onProbation) {
      if (older-- > 0 && nowNanos - entry.acceptedNanos > entry.safeForNanos) {
        onProbation.remove(entry);
        entry.close.run();
        return true;
      }
    }
    return false;
  }

  /** One connection. */
  public final class Entry {
    private final long acceptedNanos = System.nanoTime();
    private final Acceptor acceptor;
    private final Ends ends;
    private final Runnable close;
    private volatile long safeForNanos = FIRST_WORD_NANOS;

    // Both written under the limit's lock.
    private volatile boolean hasPlace;
    private volatile boolean admitted;

    private Entry(Acceptor acceptor, Ends ends, Runnable close) {
      this.acceptor = acceptor;
      this.ends = ends;
      this.close = close;
    }

    /** Notes that bytes have come. */
    public void heard() {
      if (!hasPlace) {
        safeForNanos =
            Math.min(PROBATION_NANOS, System.nanoTime() - acceptedNanos + NEXT_WORD_NANOS);
      }
    }

    boolean isAdmitted() {
      return admitted;
    }

    /** Gives it a client's place, or returns false if all are taken. */
    boolean admit() {
      synchronized (ConnectionLimit.this) {
        admitted = hasPlace ? placed <= places : takePlace(places);
        return admitted;
      }
    }

    /** Gives it a place for the store's own work. If there is none, it stays on probation. */
    void keep() {
      if (!hasPlace) {
        synchronized (ConnectionLimit.this) {
          takePlace(places + extraPlaces);
        }
      }
    }

    private boolean takePlace(int most) {
      if (placed < most && onProbation.remove(this)) {
        placed++;
        hasPlace = true;
      }
      return hasPlace;
    }

    /** Must be called once, when the socket has closed. */
    public void closed() {
      synchronized (ConnectionLimit.this) {
        byEnds.remove(ends, this);
        onProbation.remove(this);
        open--;
        if (hasPlace) {
          placed--;
        }
        if (paused) {
          acceptor.loop.execute(() -> review(acceptor));
        }
      }
    }
  }
}
