package io.noticedb.tc.mvcc;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.tc.base.Key;
import io.noticedb.tc.base.SecretHash;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.ToIntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class NewestWritesTest {
  private static final ToIntFunction<byte[]> SCATTERED = new SecretHash(new Random(1));

  /** One stripe, and few hashes, which lie on both sides of the array's end. */
  private static int collide(byte[] key) {
    return 0xfffe + (key[3] & 3);
  }

  static Stream<Named<ToIntFunction<byte[]>>> hashings() {
    return Stream.of(
        Named.of("scattered", SCATTERED), Named.of("colliding", NewestWritesTest::collide));
  }

  private static VersionedWrite write(int key) {
    return new VersionedWrite(ByteBuffer.allocate(Integer.BYTES).putInt(key).array(), null);
  }

  @ParameterizedTest
  @MethodSource("hashings")
  void agreesWithAMap(ToIntFunction<byte[]> hashing) {
    NewestWrites table = new NewestWrites(hashing);
    Map<Key, VersionedWrite> model = new HashMap<>();
    Random random = new Random(7);
    for (int step = 0; step < 30_000; step++) {
      VersionedWrite write = write(random.nextInt(1500));
      VersionedWrite newest = model.get(new Key(write.key));
      assertThat(table.get(write.key)).as("step %s", step).isSameAs(newest);
      assertThat(table.replace(write, null)).isFalse();
      boolean filling = step / 5000 % 2 == 0;
      if (random.nextInt(10) < (filling ? 8 : 1)) {
        table.push(write);
        assertThat(write.older).isSameAs(model.put(new Key(write.key), write));
      } else if (newest != null) {
        VersionedWrite other = random.nextInt(4) == 0 ? newest.older : null;
        assertThat(table.replace(newest, other)).isTrue();
        model.compute(new Key(write.key), (key, old) -> other);
      }
      if (step % 700 == 0) {
        table.shrink();
      }
    }
  }

  @Test
  void givesItsSlotsBackOnceEmptied() {
    NewestWrites table = new NewestWrites(SCATTERED);
    long fewest = table.countSlots();
    List<VersionedWrite> writes =
        IntStream.range(0, 20_000).mapToObj(NewestWritesTest::write).toList();
    writes.forEach(table::push);
    assertThat(table.countSlots()).isBetween(2L * writes.size(), 6L * writes.size());

    writes.forEach(write -> table.replace(write, null));
    table.shrink();

    assertThat(table.countSlots()).isEqualTo(fewest);
  }

  @Test
  void keysThatComeAndGoLeaveItSmall() {
    NewestWrites table = new NewestWrites(SCATTERED);
    long fewest = table.countSlots();
    for (int key = 0; key < 20_000; key++) {
      VersionedWrite write = write(key);
      table.push(write);
      table.replace(write, null);
    }
    assertThat(table.countSlots()).isEqualTo(fewest);
  }

  @Test
  void aReaderFindsEachFinishedWriteWhileOthersComeAndGo() {
    NewestWrites table = new NewestWrites(NewestWritesTest::collide);
    byte[] kept = write(0).key;
    AtomicLong finished = new AtomicLong();
    table.push(write(0));
    CompletableFuture<Void> churn =
        onANewThread(
            () -> {
              for (int round = 0; round < 5000; round++) {
                List<VersionedWrite> others =
                    IntStream.range(1, 40).mapToObj(NewestWritesTest::write).toList();
                others.forEach(table::push);
                others.forEach(write -> assertThat(table.replace(write, null)).isTrue());
                table.shrink();
              }
            });
    CompletableFuture<Void> overwrites =
        onANewThread(
            () -> {
              for (int number = 1; number <= 100_000; number++) {
                VersionedWrite write = write(0);
                write.version = number;
                table.push(write);
                finished.set(number);
              }
            });

    CompletableFuture<Void> both = CompletableFuture.allOf(churn, overwrites);
    do {
      long least = finished.get();
      VersionedWrite found = table.get(kept);
      assertThat(found.version).isGreaterThanOrEqualTo(least);
      assertThat(found.older == null).isEqualTo(found.version == 0);
    } while (!both.isDone());
    both.join();
  }

  private static CompletableFuture<Void> onANewThread(Runnable work) {
    return CompletableFuture.runAsync(work, task -> new Thread(task).start());
  }
}
