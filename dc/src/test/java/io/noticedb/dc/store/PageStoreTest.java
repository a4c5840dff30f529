package io.noticedb.dc.store;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.recovery.format.Component;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.recovery.memory.MemoryDirectory;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;

class PageStoreTest {
  private final MemoryDirectory directory = new MemoryDirectory();
  private final PageStore store = open(directory, new StoredTable());

  private static PageStore open(MemoryDirectory directory, StoredTable table) {
    PageStore store =
        PageStore.open(
            DataDirectory.claim(directory, Component.DC),
            16 << 10,
            1 << 10,
            new MetricRegistry(),
            table);
    store.startWriting(null);
    return store;
  }

  private StoredPage write(int id, byte[] bytes, boolean keep) {
    try (FrameSlot frame =
        store.reserve(
            List.of(Image.whole(Place.whole(id, 0), bytes, 1, Long.MAX_VALUE)), Place.NONE)) {
      if (keep) {
        frame.keep();
      }
      return frame.pages().get(0);
    }
  }

  @Test
  void framesOfAnySizeFromManyThreadsCanBeReadAtOnceAndAfterACrash() throws Exception {
    Map<Integer, byte[]> kept = new ConcurrentHashMap<>();
    ExecutorService threads = Executors.newFixedThreadPool(4);
    List<Callable<Boolean>> writers = new ArrayList<>();
    for (int thread = 0; thread < 4; thread++) {
      int first = 1 + 1_000 * thread;
      writers.add(
          () -> {
            Random random = new Random(first);
            for (int id = first; id < first + 1_000; id++) {
              byte[] bytes = new byte[random.nextInt(random.nextInt(20) == 0 ? 5_000 : 300)];
              random.nextBytes(bytes);
              int ticket = store.epochs().enter();
              boolean keep = random.nextInt(5) > 0;
              assertThat(store.read(write(id, bytes, keep), 0)).isEqualTo(bytes);
              store.epochs().exit(ticket);
              store.epochs().advance();
              if (keep) {
                kept.put(id, bytes);
              }
            }
            return store.force() > 0;
          });
    }
    for (Future<Boolean> writer : threads.invokeAll(writers)) {
      assertThat(writer.get()).isTrue();
    }
    threads.shutdown();

    StoredTable table = new StoredTable();
    PageStore recovered = open(directory.afterPowerCut(), table);

    assertThat(table.pages()).hasSize(kept.size());
    kept.forEach((id, bytes) -> assertThat(recovered.read(table.get(id), 0)).isEqualTo(bytes));
  }

  @Test
  void nothingIsWrittenPastAFrameThatIsStillHeld() {
    FrameSlot held = store.reserve(List.of(), 7);
    write(1, new byte[10], true);

    store.writeReady();
    assertThat(store.writtenBytes()).isZero();

    held.close();
    store.writeReady();
    assertThat(store.writtenBytes()).isEqualTo(store.force());
  }

  @Test
  void aSegmentOutlivesItsRetirementWhileAReaderIsInside() throws IOException {
    StoredPage page = write(1, new byte[20_000], true);
    write(2, new byte[20_000], true);
    store.force();
    int reader = store.epochs().enter();
    String file = directory.list().get(0);

    store.retire(store.segments().get(0));
    store.epochs().advance();
    assertThat(store.read(page, 0)).hasSize(20_000);

    store.epochs().exit(reader);
    store.epochs().advance();
    assertThat(directory.list()).doesNotContain(file);
  }

  @Test
  void aFrameHasTheDocumentedBytes() {
    Place place = new Place(5, 1, new byte[] {'a'}, new byte[] {'b', 'c'}, 6);
    List<Image> images =
        List.of(Image.whole(place, "123456789".getBytes(UTF_8), 2, Long.MAX_VALUE));
    ByteBuffer payload = ByteBuffer.allocate(PageFrame.payloadBytes(images));

    PageFrame.encode(payload, 0x100, 9, images, 7);

    assertThat(HexFormat.of().formatHex(payload.array()))
        .isEqualTo(
            "0000000000000009"
                + "00000007"
                + "01" // highest version, freed id, pages
                + "00000005"
                + "01"
                + "00000006"
                + "000161"
                + "00026263" // place
                + "00000002"
                + "00000000"
                + "01" // records, deletes, extents
                + "0000000000000136"
                + "00000009"
                + "e3069283" // extent
                + "313233343536373839");
  }
}
