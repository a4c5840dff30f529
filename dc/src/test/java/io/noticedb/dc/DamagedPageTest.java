package io.noticedb.dc;

import static io.noticedb.dc.TestEngine.TIMEOUT;
import static io.noticedb.dc.TestEngine.key;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import com.codahale.metrics.Counter;
import io.noticedb.api.DataLossException;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Keys;
import io.noticedb.api.Limits;
import io.noticedb.api.Scan;
import io.noticedb.dc.store.StoredPage;
import io.noticedb.recovery.Alarm;
import io.noticedb.recovery.file.StoredFile;
import io.noticedb.recovery.log.Segment;
import io.noticedb.recovery.memory.MemoryDirectory;
import io.noticedb.spi.Batch;
import io.noticedb.spi.Clear;
import io.noticedb.spi.DamagedKeys;
import io.noticedb.spi.Problem;
import io.noticedb.spi.ScanBatch;
import io.noticedb.spi.Write;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.NavigableMap;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.Timeout.ThreadMode;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A flipped bit in a stored page costs that page's keys, and nothing else. */
class DamagedPageTest {
  private static final int KEYS = 600;
  private static final int VICTIM = 300;
  private static final int FILE_HEADER_BYTES = 44;
  private static final DcOptions OPTIONS = TestEngine.SMALL.withMemoryBytes(60_000);

  private final NavigableMap<byte[], Entry> model = new TreeMap<>(Keys.ORDER);
  private final List<Batch> sent = new ArrayList<>();
  private TestEngine test = new TestEngine(OPTIONS);
  private String damagedFile;

  @Test
  void aRangeDeleteOfPartOfThePageLeavesTheRestDamagedAcrossRestarts() throws IOException {
    KeyRange lost = fillAndDamage();
    KeyRange deleted = KeyRange.of(key(VICTIM), key(VICTIM + 50));

    clear(deleted);
    restart(test.directory.afterKill());
    test.session.checkpoint();
    restart(test.directory.afterPowerCut());

    KeyRange left = KeyRange.of(lost.start(), key(VICTIM));
    assertThat(problems()).extracting(Problem::keys).containsExactly(left);
    assertThat(scanAround()).containsExactly(left);
    assertThat(get(VICTIM)).isNull();

    clear(left);

    assertThat(problems()).isEmpty();
    assertThat(scanAround()).isEmpty();
    assertThat(DcVerification.of(closed()).problems())
        .singleElement()
        .asString()
        .contains("no page needs");
  }

  @Test
  void aScrubFindsThePageBeforeAnyReaderAndTakesItsTime() throws IOException {
    KeyRange lost = fillAndDamage();
    restart(test.directory.afterKill());
    AtomicLong nanos = new AtomicLong();
    Counter passes = new Counter();
    Scrubber scrubber = new Scrubber(test.engine.tree.pages(), passes, nanos::get);
    assertThat(problems()).isEmpty();

    int steps = 0;
    for (nanos.set(10_000_000_000L); passes.getCount() == 0; nanos.addAndGet(1_000_000), steps++) {
      scrubber.step();
    }

    assertThat(problems()).extracting(Problem::keys).containsExactly(lost);
    assertThat(steps).isGreaterThan(3);
  }

  @Test
  void readsNameTheKeysAndTheFileAndScansStopAtThePage() throws IOException {
    KeyRange lost = fillAndDamage();

    assertThatThrownBy(() -> get(VICTIM))
        .isInstanceOf(DataLossException.class)
        .hasMessageContainingAll(lost.toString(), ".log is damaged at offset");
    assertThat(scanAround()).containsExactly(lost);
    ScanBatch backwards = test.session.scan(Scan.all().reverse(), 1 << 20, 0, TIMEOUT);
    assertThat(backwards.rest()).isEqualTo(KeyRange.of(new byte[0], lost.end()));
    assertThat(problems()).extracting(Problem::keys).containsExactly(lost);
    assertThat(test.gauge("dc.damaged-pages")).isOne();
    assertThat(test.engine.alarms())
        .extracting(Alarm::kind)
        .containsExactly(Alarm.Kind.DAMAGED_PAGE);
  }

  @Test
  void readsAloneLeaveThePageToBeMendedFromACopyOfItsFile() throws IOException {
    fillAndDamage();
    assertThat(scanAround()).hasSize(1);
    test.session.checkpoint();

    flip(DamagedPageTest::isVictim, 0);

    assertThat(scanAround()).isEmpty();
  }

  @Test
  void whatIsWrittenAfterTheDamageCanBeRead() throws IOException {
    KeyRange lost = fillAndDamage();

    write(key(VICTIM - 1), null, Entry.NEVER);
    for (int i = 0; i < 400; i++) {
      write(Arrays.copyOf(key(VICTIM), 20 + i % 50), new byte[i % 40], Entry.NEVER);
    }
    test.session.checkpoint();
    restart(test.directory.afterPowerCut());

    assertThat(get(VICTIM - 1)).isNull();
    model
        .subMap(key(VICTIM), false, key(VICTIM + 1), false)
        .forEach((key, entry) -> assertThat(test.session.get(key, 0, TIMEOUT)).isEqualTo(entry));
    assertThatThrownBy(() -> get(VICTIM)).isInstanceOf(DataLossException.class);
    assertThat(scanAround()).allMatch(part -> part.intersect(lost).equals(part));
  }

  @Test
  void aDamagedFragmentDoesNotUncoverWhatItReplaced() throws IOException {
    fill();
    restart(closed());
    write(key(VICTIM), null, Entry.NEVER);
    flip(DamagedPageTest::isVictim, 1);

    assertThatThrownBy(() -> get(VICTIM)).isInstanceOf(DataLossException.class);
    assertThat(scanAround()).hasSize(1);
    assertThatThrownBy(() -> get(VICTIM)).isInstanceOf(DataLossException.class);
  }

  @Test
  void cleaningMergingAndTheSearchForExpiredRecordsGoOn() throws IOException {
    KeyRange lost = fillAndDamage();

    assertThat(test.session.findExpired(1_000, Integer.MAX_VALUE, TIMEOUT))
        .hasSize(KEYS - model.subMap(lost.start(), lost.end()).size());
    clear(KeyRange.of(new byte[0], lost.start()));
    clear(KeyRange.from(lost.end()));
    for (int i = 0; i < 300; i++) {
      byte[] noise = new byte[1_000];
      new Random(i).nextBytes(noise);
      write(key(0), noise, Entry.NEVER);
      test.session.checkpoint();
      test.keepHouse();
    }

    assertThat(test.directory.list()).doesNotContain(damagedFile);
    restart(closed());
    assertThat(problems()).extracting(Problem::keys).containsExactly(lost);
    assertThat(scanAround()).containsExactly(lost);
    assertThat(DcVerification.of(closed()).problems())
        .singleElement()
        .asString()
        .contains(lost.toString());
  }

  @Test
  void aBoundLongerThanAnyKeyCutsThePage() throws IOException {
    KeyRange lost = fillAndDamage();
    byte[] bound = Arrays.copyOf(key(VICTIM), Limits.MAX_BOUND_BYTES);

    clear(KeyRange.of(lost.start(), bound));
    restart(closed());

    assertThat(get(VICTIM)).isNull();
    assertThat(scanAround()).singleElement().matches(left -> left.contains(key(VICTIM + 1)));
  }

  @Test
  @Timeout(value = 60, threadMode = ThreadMode.SEPARATE_THREAD)
  void aPageThatOutweighsTheCacheIsCutToo() throws IOException {
    fillAndDamage();
    write(key(VICTIM), new byte[100_000], Entry.NEVER);

    clear(KeyRange.of(key(VICTIM), key(VICTIM + 1)));

    assertThat(get(VICTIM)).isNull();
    assertThat(scanAround()).isNotEmpty();
  }

  @Test
  void damagedIndexPagesCostNoKeys() throws IOException {
    fill();
    flip(page -> !page.place().isLeaf(), 0);

    assertThat(test.gauge("dc.tree-height")).isGreaterThan(2);
    assertThat(scanAround()).isEmpty();
    assertThat(problems()).isEmpty();
    test.session.checkpoint();
    try (DcFiles files = DcFiles.open(closed())) {
      assertThat(files.tree().graphviz()).contains("terms");
    }
  }

  @ParameterizedTest(name = "seed {0}")
  @ValueSource(longs = {1, 2})
  void noReadIsEverWrongAndNoOtherKeyIsEverLost(long seed) throws IOException {
    Random random = new Random(seed);
    fill();
    List<KeyRange> damaged = new ArrayList<>();
    for (int round = 0; round < 12; round++) {
      byte[] victim = key(random.nextInt(KEYS));
      damaged.addAll(flip(page -> covers(page, victim), random.nextInt(3)));
      for (int step = 0; step < 300; step++) {
        int number = random.nextInt(KEYS);
        switch (random.nextInt(100)) {
          case 0, 1 -> clear(KeyRange.of(key(number), key(number + random.nextInt(12))));
          case 2 -> test.session.checkpoint();
          case 3 -> test.keepHouse();
          case 4 -> restart(test.directory.afterPowerCut());
          default -> write(key(number), step % 3 == 0 ? null : new byte[step % 90], Entry.NEVER);
        }
      }
      for (int i = 0; i < KEYS; i++) {
        int number = i;
        Throwable failure =
            catchThrowable(() -> assertThat(get(number)).isEqualTo(model.get(key(number))));
        if (failure != null) {
          assertThat(failure).isInstanceOf(DataLossException.class);
          assertThat(damaged).anyMatch(range -> range.contains(key(number)));
        }
      }
      scanAround();
    }

    scanAround().forEach(this::clear);

    assertThat(scanAround()).isEmpty();
    assertThat(problems()).isEmpty();
  }

  private void fill() {
    IntStream.range(0, KEYS).forEach(i -> write(key(i), new byte[30], 1_000));
  }

  private KeyRange fillAndDamage() throws IOException {
    fill();
    KeyRange lost = flip(DamagedPageTest::isVictim, 0).get(0);
    assertThat(lost.contains(key(VICTIM - 1)) && lost.contains(key(VICTIM + 1))).isTrue();
    return lost;
  }

  private static boolean isVictim(StoredPage page) {
    return covers(page, key(VICTIM));
  }

  private static boolean covers(StoredPage page, byte[] key) {
    return page.place().isLeaf() && keysOf(page).contains(key);
  }

  private static KeyRange keysOf(StoredPage page) {
    return KeyRange.of(page.place().low(), page.place().high());
  }

  /** Stops the DC, flips a bit in one image of each chosen page, and starts it again. */
  private List<KeyRange> flip(Predicate<StoredPage> chosen, int extent) throws IOException {
    MemoryDirectory directory = closed();
    List<StoredPage> pages;
    List<Segment> segments;
    try (DcFiles files = DcFiles.open(directory)) {
      pages = files.table.pages().filter(chosen).toList();
      segments = files.store.segments();
    }
    for (StoredPage page : pages) {
      long position = page.position(Math.min(extent, page.extentCount() - 1)) + 5;
      Segment segment = segments.stream().filter(s -> s.end() > position).findFirst().orElseThrow();
      damagedFile = segment.name();
      try (StoredFile file = directory.open(segment.name())) {
        byte[] one = new byte[1];
        file.read(FILE_HEADER_BYTES + position - segment.start(), one, 0, 1);
        one[0] ^= 1;
        file.write(FILE_HEADER_BYTES + position - segment.start(), one, 0, 1);
        file.sync();
      }
    }
    restart(directory);
    return pages.stream().map(DamagedPageTest::keysOf).toList();
  }

  private MemoryDirectory closed() {
    test.engine.close();
    return test.directory;
  }

  private void restart(MemoryDirectory directory) {
    test = new TestEngine(directory, OPTIONS, sent.size());
    sent.subList((int) test.session.start().appliedVersion(), sent.size())
        .forEach(test.session::apply);
  }

  private void write(byte[] key, byte[] value, long expiry) {
    long version = sent.size() + 1L;
    model.compute(key, (k, old) -> value == null ? null : new Entry(key, value, version, expiry));
    send(List.of(), List.of(new Write(key, value, version, expiry)));
  }

  private void clear(KeyRange range) {
    model.keySet().removeIf(range::contains);
    send(List.of(new Clear(range, sent.size() + 1L)), List.of());
  }

  private void send(List<Clear> clears, List<Write> writes) {
    Batch batch = new Batch(sent.size(), sent.size() + 1L, clears, writes);
    sent.add(batch);
    test.session.apply(batch);
  }

  private Entry get(int number) {
    return test.session.get(key(number), sent.size(), TIMEOUT);
  }

  private List<Problem> problems() {
    return test.session.apply(new Batch(0, 0, List.of())).problems();
  }

  /** Scans as a backup does, checks what it got against the model, and returns what it skipped. */
  private List<KeyRange> scanAround() {
    List<Entry> entries = new ArrayList<>();
    List<KeyRange> skipped = new ArrayList<>();
    for (KeyRange rest = KeyRange.all(); rest != null; ) {
      try {
        ScanBatch stretch = test.session.scan(Scan.of(rest), 1 << 12, sent.size(), TIMEOUT);
        entries.addAll(stretch.entries());
        rest = stretch.rest();
      } catch (DataLossException e) {
        KeyRange lost = DamagedKeys.of(e);
        assertThat(lost).as("the keys behind %s", e).isNotNull();
        skipped.add(lost);
        rest = lost.end() == null ? null : KeyRange.from(lost.end());
      }
    }
    assertThat(entries)
        .isEqualTo(
            model.values().stream()
                .filter(entry -> skipped.stream().noneMatch(lost -> lost.contains(entry.key())))
                .toList());
    return skipped;
  }
}
