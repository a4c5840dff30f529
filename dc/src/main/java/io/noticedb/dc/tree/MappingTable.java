package io.noticedb.dc.tree;

import io.noticedb.api.Reason;
import io.noticedb.dc.store.Place;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * Maps each page id to the head of its chain (paper, section 2.3). Any thread may call. The table
 * grows by chunks, each twice the size of the last, that never move, so growing never races with a
 * CAS on a slot.
 */
final class MappingTable {
  private static final int MAX_ID = 1 << 30;
  private static final VarHandle CHUNK = MethodHandles.arrayElementVarHandle(Node[][].class);
  private static final VarHandle HINTS = MethodHandles.arrayElementVarHandle(byte[][][].class);
  private static final VarHandle SLOT = MethodHandles.arrayElementVarHandle(Node[].class);

  private final Node[][] chunks = new Node[Integer.SIZE][];

  /** Beside each slot, what {@link #hint} returns. Plain, since a wrong hint costs only time. */
  private final byte[][] @Nullable [] hints = new byte[Integer.SIZE][][];

  private final AtomicInteger limit = new AtomicInteger(Place.NONE + 1);
  private final Queue<Integer> freeIds = new ConcurrentLinkedQueue<>();

  /** The head of a page that the caller has reached by a link, in its present epoch. */
  Node get(int id) {
    // A plain read finds the chunk: it was made before the link that led here was published.
    return (Node) SLOT.getVolatile(chunks[chunkOf(id)], indexOf(id));
  }

  /**
   * Most likely the {@link Node#packed} of the page's head. It lets a reader fetch the head and the
   * records side by side.
   */
  byte @Nullable [] hint(int id) {
    return hints[chunkOf(id)][indexOf(id)];
  }

  /** The head in any slot below the {@link #limit}, or null if it is vacant. */
  @Nullable Node find(int id) {
    return (Node[]) CHUNK.getVolatile(chunks, chunkOf(id)) == null ? null : get(id);
  }

  /** Replaces the head of {@code expected}'s page. */
  boolean compareAndSet(Node expected, Node head) {
    int id = expected.place.id();
    boolean won = SLOT.compareAndSet(chunks[chunkOf(id)], indexOf(id), expected, head);
    if (won && head.packed() != expected.packed()) {
      hints[chunkOf(id)][indexOf(id)] = head.packed();
    }
    return won;
  }

  /** One more than the highest id ever used. */
  int limit() {
    return limit.get();
  }

  /** Takes a vacant id, for the caller to {@link #install} or {@link #free}. */
  int allocate() {
    Integer reused = freeIds.poll();
    if (reused != null) {
      return reused;
    }
    if (limit.get() >= MAX_ID) {
      throw Reason.OVERLOADED.exception("the DC has run out of page ids; delete some data");
    }
    return limit.getAndIncrement();
  }

  /** Fills a slot that no link leads to yet. */
  void install(Node head) {
    set(head.place.id(), head);
  }

  /** Vacates a slot that no thread can reach by a link any more. */
  void free(int id) {
    set(id, null);
    freeIds.add(id);
  }

  /** Fills a new table with recovered pages, which come in the order of their ids. */
  void restore(Node head) {
    while (limit.get() < head.place.id()) {
      freeIds.add(limit.getAndIncrement());
    }
    limit.incrementAndGet();
    install(head);
  }

  private void set(int id, @Nullable Node head) {
    int chunk = chunkOf(id);
    if ((Node[]) CHUNK.getVolatile(chunks, chunk) == null) {
      HINTS.compareAndSet(hints, chunk, (byte[][]) null, new byte[1 << chunk][]);
      CHUNK.compareAndSet(chunks, chunk, (Node[]) null, new Node[1 << chunk]);
    }
    hints[chunk][indexOf(id)] = head == null ? null : head.packed();
    SLOT.setVolatile((Node[]) CHUNK.getVolatile(chunks, chunk), indexOf(id), head);
  }

  private static int chunkOf(int id) {
    return Integer.SIZE - 1 - Integer.numberOfLeadingZeros(id + 1);
  }

  private static int indexOf(int id) {
    return id + 1 - Integer.highestOneBit(id + 1);
  }
}
