package io.noticedb.it.overload;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.noticedb.api.Changes;
import io.noticedb.api.Commit;
import io.noticedb.api.Cursor;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Limits;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.api.Watch;
import io.noticedb.embedded.NoticeDb;
import io.noticedb.it.harness.Fixtures;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import java.util.zip.CRC32C;

/**
 * Writes records of many shapes, and keeps a digest of those that were acknowledged. It throws on
 * any outcome but success or a refusal that names its cause.
 */
final class Sweep {
  /** Whether to try each size around each power of two, and not one that the seed picks. */
  private static final boolean THOROUGH = Boolean.getBoolean("sweep.thorough");

  /** An array's header is 16 bytes, so a collector's sizes begin a little below a power of two. */
  private static final int[] OFFSETS = {-17, -1, 0, 1};

  /** Begins the keys of the last shape, which has the largest records. */
  static final String LAST_PREFIX = "\1";

  private static final int MOST_RECORDS = 2048;
  private static final int KEPT_PART = 8;
  private static final Set<Reason> REFUSALS =
      Set.of(Reason.OVERLOADED, Reason.TRANSACTION_TOO_LARGE, Reason.SNAPSHOT_TOO_OLD);

  private record Shape(int keyBytes, int valueBytes, int batch, int watchers, boolean oneShot) {}

  private final Store store;
  private final Random random;
  private final long heapBytes;
  private long digest;

  Sweep(Store store, long seed, long heapBytes) {
    this.store = store;
    this.random = new Random(seed);
    this.heapBytes = heapBytes;
  }

  /** Takes a directory, and a seed unless it is only to read. Prints the digest. */
  public static void main(String[] args) {
    try (Store store = NoticeDb.open(Path.of(args[0]))) {
      System.out.println(
          args.length == 1
              ? digestOf(store)
              : new Sweep(store, Long.parseLong(args[1]), Runtime.getRuntime().maxMemory()).run());
    }
  }

  static long digestOf(Store store) {
    long sum = 0;
    try (Cursor cursor = store.scan(Scan.of(KeyRange.all()))) {
      while (cursor.hasNext()) {
        Entry entry = cursor.next();
        sum += checksum(entry.key(), entry.value());
      }
    }
    return sum;
  }

  /** Returns what {@link #digestOf} must be from now on. */
  long run() {
    List<Shape> shapes = new ArrayList<>();
    for (int power = 1; power <= Limits.MAX_VALUE_BYTES; power *= 2) {
      for (int offset : THOROUGH ? OFFSETS : new int[] {OFFSETS[random.nextInt(OFFSETS.length)]}) {
        shapes.add(shape(Math.max(0, Math.min(power + offset, Limits.MAX_VALUE_BYTES))));
      }
    }
    Collections.shuffle(shapes, random);
    int brief = THOROUGH ? 0 : shapes.size();
    // These waste the most heap, so each is written until it has filled the default budget.
    shapes.add(new Shape(8, 1 << 20, 4, 0, false));
    shapes.add(new Shape(8, 512 << 10, MOST_RECORDS, 1, true));
    shapes.add(new Shape(Limits.MAX_KEY_BYTES, Limits.MAX_VALUE_BYTES, 1, 1, true));
    for (int i = 0; i < shapes.size(); i++) {
      System.err.println(shapes.get(i));
      write(shapes.size() - i, shapes.get(i), i < brief ? heapBytes / 16 : heapBytes * 5 / 8);
    }
    return digest;
  }

  private Shape shape(int valueBytes) {
    return new Shape(
        Math.min(Limits.MAX_KEY_BYTES, (8 << random.nextInt(12)) + random.nextInt(2)),
        valueBytes,
        pick(valueBytes < 32 << 10 ? 64 : 1, 4 * (valueBytes < 32 << 10 ? 64 : 1), MOST_RECORDS),
        pick(0, 1, 4),
        random.nextBoolean());
  }

  private int pick(int... choices) {
    return choices[random.nextInt(choices.length)];
  }

  /** Writes up to so many bytes of records, and then deletes most. */
  private void write(int number, Shape shape, long bytes) {
    int records = (int) Math.min(MOST_RECORDS, bytes / (shape.keyBytes + shape.valueBytes));
    byte[] value = new byte[shape.valueBytes];
    random.nextBytes(value);
    AtomicBoolean writing = new AtomicBoolean(true);
    List<CompletableFuture<Void>> watchers = new ArrayList<>();
    for (int i = 0; i < shape.watchers; i++) {
      // The first sees everything, and each of the others one key.
      KeyRange range = i == 0 ? KeyRange.all() : KeyRange.prefix(key(number, i, shape));
      watchers.add(
          CompletableFuture.runAsync(
              () -> watch(range, writing), task -> new Thread(task).start()));
    }
    try {
      int batch = Math.min(shape.batch, records);
      for (int done = 0; done < records; ) {
        List<byte[]> keys =
            IntStream.range(done, Math.min(records, done + batch))
                .mapToObj(i -> key(number, i, shape))
                .toList();
        if (isTaken(() -> commit(keys, value, shape.oneShot))) {
          done += keys.size();
        } else {
          batch = batch * 3 / 4; // Ends near the largest batch that is taken.
          assertThat(batch).as("records of %s that are taken", shape).isPositive();
        }
      }
    } finally {
      writing.set(false);
    }
    watchers.forEach(CompletableFuture::join);
    int kept = records / KEPT_PART;
    IntStream.range(0, kept).forEach(i -> digest += checksum(key(number, i, shape), value));
    KeyRange rest = KeyRange.of(key(number, kept, shape), key(number, records, shape));
    assertThat(isTaken(() -> store.deleteRange(rest))).isTrue();
  }

  /** False if the call is too large. Any other refusal must pass, as its message promises. */
  private static boolean isTaken(Runnable call) {
    return await()
        .pollInSameThread()
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(20))
        .atMost(Fixtures.PATIENCE)
        .until(
            () -> Optional.ofNullable(refusalOf(call)),
            refusal -> refusal.stream().allMatch(Reason.TRANSACTION_TOO_LARGE::equals))
        .isEmpty();
  }

  private void commit(List<byte[]> keys, byte[] value, boolean oneShot) {
    if (oneShot) {
      Commit commit = Commit.of();
      keys.forEach(key -> commit.put(key, value));
      store.commit(commit);
    } else {
      store.run(tx -> keys.forEach(key -> tx.put(key, value)));
    }
  }

  private void watch(KeyRange range, AtomicBoolean writing) {
    refusalOf(
        () -> {
          try (Watch watch = store.watch(range)) {
            for (long version = 0; writing.get(); ) {
              version = checkNext(watch, version);
            }
          }
        });
  }

  private static long checkNext(Watch watch, long version) {
    Changes next = watch.poll(Duration.ofMillis(50));
    long reached = next == null ? version : next.version();
    assertThat(reached).isGreaterThanOrEqualTo(version);
    return reached;
  }

  private static Reason refusalOf(Runnable call) {
    try {
      call.run();
      return null;
    } catch (NoticeDbException e) {
      if (!REFUSALS.contains(e.reason())) {
        throw e;
      }
      return e.reason();
    }
  }

  /** Keys of one shape differ only at their end, which is the worst case for an index. */
  private static byte[] key(int number, int index, Shape shape) {
    return ByteBuffer.allocate(shape.keyBytes)
        .put((byte) number)
        .putInt(shape.keyBytes - Integer.BYTES, index)
        .array();
  }

  private static long checksum(byte[] key, byte[] value) {
    CRC32C crc = new CRC32C();
    crc.update(key);
    crc.update(value);
    return crc.getValue();
  }
}
