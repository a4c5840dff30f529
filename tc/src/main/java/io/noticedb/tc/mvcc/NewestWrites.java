package io.noticedb.tc.mvcc;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.function.ToIntFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A hash table of each key's newest write. Any thread may call, and {@link #get} takes no lock.
 *
 * <p>Unlike a {@code ConcurrentHashMap} it has no node for a key, answers most misses from one
 * array of hashes, and shrinks. It is cut into stripes, each with linear probing and a lock for
 * writers, so that no rebuild holds up a commit for long. Invariants:
 *
 * <ol>
 *   <li>A slot's hash is set once, so a probe never ends early. A removal clears only the write.
 *   <li>At most half of the slots have a hash, so every probe ends.
 *   <li>Slots that a rebuild has replaced never change again. A reader who is still in them finds
 *       what was true at the rebuild, which came during its call.
 * </ol>
 */
final class NewestWrites {
  private static final int STRIPE_BITS = 6;
  private static final int FEWEST_SLOTS = 16;

  /** Set in each hash, which tells it from a free slot. The stripe's number comes next. */
  private static final int TAKEN = Integer.MIN_VALUE;

  private final ToIntFunction<byte[]> hashing;
  private final Stripe[] stripes = new Stripe[1 << STRIPE_BITS];

  /** Apart from the stripes, whose cache lines every writer takes away from the readers. */
  private final AtomicReferenceArray<Slots> slots = new AtomicReferenceArray<>(stripes.length);

  /** Clients must not be able to foresee the hashes, as equal ones make a probe long. */
  NewestWrites(ToIntFunction<byte[]> hashing) {
    this.hashing = hashing;
    Arrays.setAll(stripes, Stripe::new);
  }

  @Nullable VersionedWrite get(byte[] key) {
    int hash = hashOf(key);
    Slots in = slots.get(stripeOf(hash));
    for (int at = in.first(hash), seen; (seen = in.hashAt(at)) != 0; at = in.next(at)) {
      VersionedWrite write = seen == hash ? in.writeAt(at) : null;
      if (write != null && Arrays.equals(write.key, key)) {
        return write;
      }
    }
    return null;
  }

  /** Makes a write its key's newest, after chaining it to the previous one. */
  void push(VersionedWrite write) {
    int hash = hashOf(write.key);
    stripes[stripeOf(hash)].push(hash, write);
  }

  /** Replaces a write by another of its key, or by none. False if it is not the newest. */
  boolean replace(VersionedWrite write, @Nullable VersionedWrite other) {
    int hash = hashOf(write.key);
    return stripes[stripeOf(hash)].replace(hash, write, other);
  }

  /** Gives back the slots that removals have left. */
  void shrink() {
    for (Stripe stripe : stripes) {
      stripe.shrink();
    }
  }

  long countSlots() {
    return IntStream.range(0, stripes.length).mapToLong(number -> slots.get(number).count()).sum();
  }

  private int hashOf(byte[] key) {
    return hashing.applyAsInt(key) | TAKEN;
  }

  private static int stripeOf(int hash) {
    return (hash & ~TAKEN) >>> (Integer.SIZE - 1 - STRIPE_BITS);
  }

  private final class Stripe {
    private final int number;
    private int hashes;
    private int writes;

    Stripe(int number) {
      this.number = number;
      slots.set(number, new Slots(FEWEST_SLOTS));
    }

    synchronized void push(int hash, VersionedWrite write) {
      if (hashes >= slots.get(number).count() / 2) {
        rebuild();
      }
      Slots in = slots.get(number);
      int vacated = -1;
      int at = in.first(hash);
      for (int seen; (seen = in.hashAt(at)) != 0; at = in.next(at)) {
        if (seen == hash) {
          VersionedWrite older = in.writeAt(at);
          if (older == null) {
            vacated = at;
          } else if (Arrays.equals(older.key, write.key)) {
            write.follow(older);
            in.set(at, hash, write);
            return;
          }
        }
      }
      in.set(vacated < 0 ? at : vacated, hash, write);
      hashes += vacated < 0 ? 1 : 0;
      writes++;
    }

    @SuppressWarnings("ReferenceEquality") // Each write is one object.
    synchronized boolean replace(int hash, VersionedWrite write, @Nullable VersionedWrite other) {
      Slots in = slots.get(number);
      for (int at = in.first(hash), seen; (seen = in.hashAt(at)) != 0; at = in.next(at)) {
        if (seen == hash && in.writeAt(at) == write) {
          in.set(at, hash, other);
          writes -= other == null ? 1 : 0;
          return true;
        }
      }
      return false;
    }

    synchronized void shrink() {
      if (slotsNeeded() < slots.get(number).count()) {
        rebuild();
      }
    }

    /** Leaves room for at least half as many writes again. */
    private int slotsNeeded() {
      return Math.max(FEWEST_SLOTS, 2 * Integer.highestOneBit(3 * writes));
    }

    private void rebuild() {
      slots.set(number, slots.get(number).copyInto(new Slots(slotsNeeded())));
      hashes = writes;
    }
  }

  /**
   * Stores only release, since a writer's next step is a volatile write of its own: a commit is
   * made visible after its writes are here. A removal may be seen late without harm.
   */
  private static final class Slots {
    private static final VarHandle HASH = MethodHandles.arrayElementVarHandle(int[].class);
    private static final VarHandle WRITE =
        MethodHandles.arrayElementVarHandle(VersionedWrite[].class);

    private final int[] hashes;
    private final @Nullable VersionedWrite[] writes;

    /** The count is a power of two. */
    Slots(int count) {
      hashes = new int[count];
      writes = new VersionedWrite[count];
    }

    int count() {
      return hashes.length;
    }

    int first(int hash) {
      return hash & (hashes.length - 1);
    }

    int next(int at) {
      return first(at + 1);
    }

    int hashAt(int at) {
      return (int) HASH.getAcquire(hashes, at);
    }

    @Nullable VersionedWrite writeAt(int at) {
      return (VersionedWrite) WRITE.getAcquire(writes, at);
    }

    void set(int at, int hash, @Nullable VersionedWrite write) {
      WRITE.setRelease(writes, at, write);
      if (hashes[at] == 0) { // Leaves a hot key's cache line shared.
        HASH.setRelease(hashes, at, hash);
      }
    }

    Slots copyInto(Slots empty) {
      for (int from = 0; from < hashes.length; from++) {
        if (writes[from] != null) {
          int to = empty.first(hashes[from]);
          while (empty.hashes[to] != 0) {
            to = empty.next(to);
          }
          empty.hashes[to] = hashes[from];
          empty.writes[to] = writes[from];
        }
      }
      return empty;
    }
  }
}
