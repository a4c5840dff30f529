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
 * <p>A connection is on probation until it makes a call that earns it a slot. Slots take seven
 * eighths of the sockets. The rest let a newcomer get far enough to be told that there is no slot,
 * or to make a call that needs none, such as a probe.
 *
 * <p>With a socket too many, the port stops accepting until it has closed the oldest connection on
 * probation that has had its time. So connections that say nothing shut no one out.
 *
 * <p>It names no type of Netty's, since gRPC and Ratis each have their own copy of those.
 */
public final class ConnectionLimit {
  /** A client speaks first, and at once. */
  private static final long FIRST_BYTES_NANOS = MILLISECONDS.toNanos(50);

  private static final long NEXT_BYTES_NANOS = MILLISECONDS.toNanos(250);
  private static final long PROBATION_NANOS = MILLISECONDS.toNanos(2000);
  private static final long REVIEW_MILLIS = 10;
  private static final int LEAST_ON_PROBATION = 2;

  /** A listening socket: its event loop, and the switch that has it accept. */
  public record Acceptor(ScheduledExecutorService loop, Consumer<Boolean> accepting) {}

  /** What tells a connection from all others. */
  public record Ends(@Nullable SocketAddress remote, @Nullable SocketAddress local) {}

  private final Map<Ends, Entry> byEnds = new ConcurrentHashMap<>();
  private final int sockets;
  private final int slots;
  private final int extraSlots;

  // All guarded by this.
  private final Set<Entry> onProbation = new LinkedHashSet<>();
  private int open;
  private int slotsTaken;
  private boolean paused;
  private boolean reviewComing;

  /** The store's own work may have {@code extraSlots} beyond those of clients. */
  public ConnectionLimit(int sockets, int extraSlots) {
    this.sockets = sockets;
    this.slots = (int) (sockets * 7L / 8);
    this.extraSlots = extraSlots;
  }

  /** The fewest sockets that give so many slots. */
  static long socketsFor(long slots) {
    return (slots * 8 + 6) / 7;
  }

  int slots() {
    return slots;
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

  /** Gives a connection a slot for the store's own work, if there is one. */
  public void keep(Ends ends) {
    Entry entry = find(ends);
    if (entry != null) {
      entry.keep();
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // A review has no result.
  private synchronized void review(Acceptor acceptor) {
    int room = Math.max(sockets, slotsTaken + LEAST_ON_PROBATION);
    if (slotsTaken + onProbation.size() > room && !closeOne() && !reviewComing) {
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
    private volatile long safeForNanos = FIRST_BYTES_NANOS;

    // Both written under the limit's lock.
    private volatile boolean hasSlot;
    private volatile boolean admitted;

    private Entry(Acceptor acceptor, Ends ends, Runnable close) {
      this.acceptor = acceptor;
      this.ends = ends;
      this.close = close;
    }

    /** Notes that bytes have come. */
    public void heard() {
      if (!hasSlot) {
        safeForNanos =
            Math.min(PROBATION_NANOS, System.nanoTime() - acceptedNanos + NEXT_BYTES_NANOS);
      }
    }

    boolean isAdmitted() {
      return admitted;
    }

    /** Gives it a client's slot, or returns false if all are taken. */
    boolean admit() {
      synchronized (ConnectionLimit.this) {
        admitted = hasSlot ? slotsTaken <= slots : takeSlot(slots);
        return admitted;
      }
    }

    /** Gives it a slot for the store's own work. If there is none, it stays on probation. */
    void keep() {
      if (!hasSlot) {
        synchronized (ConnectionLimit.this) {
          takeSlot(slots + extraSlots);
        }
      }
    }

    private boolean takeSlot(int most) {
      if (slotsTaken < most && onProbation.remove(this)) {
        slotsTaken++;
        hasSlot = true;
      }
      return hasSlot;
    }

    /** Must be called once, when the socket has closed. */
    public void closed() {
      synchronized (ConnectionLimit.this) {
        byEnds.remove(ends, this);
        onProbation.remove(this);
        open--;
        if (hasSlot) {
          slotsTaken--;
        }
        if (paused) {
          acceptor.loop.execute(() -> review(acceptor));
        }
      }
    }
  }
}
