package io.noticedb.tc;

import static io.noticedb.tc.Rig.bytes;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Cursor;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Scan;
import io.noticedb.api.Transaction;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What a transaction's scans cost and show after many writes of its own. */
class OwnWritesTest {
  private static final int JOBS = 2_000;

  @AutoClose private final Rig rig = new Rig();

  @ParameterizedTest
  @CsvSource({"false, false", "true, false", "false, true", "true, true"})
  void takingAQueuesHeadReadsAsLittleAtTheEndAsAtTheStart(boolean reverse, boolean byRange) {
    rig.stepped(Rig.OPTIONS);
    rig.tc.run(tx -> IntStream.range(0, JOBS).forEach(job -> tx.put(key(job), "v")));
    rig.ship();
    Scan head = (reverse ? Scan.all().reverse() : Scan.all()).limit(1);

    try (Transaction tx = rig.tc.begin()) {
      for (int taken = 0; taken < JOBS; taken++) {
        int before = rig.dc.entriesRead.get();
        String job = tx.scan(head).toList().get(0).keyText();
        assertThat(job).isEqualTo(key(reverse ? JOBS - 1 - taken : taken));
        assertThat(rig.dc.entriesRead.get() - before).isLessThan(64);
        if (byRange) {
          tx.deleteRange(KeyRange.only(bytes(job)));
        } else {
          tx.delete(job);
        }
      }
    }
  }

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3, 4})
  void eachCursorSeesTheWritesFromBeforeItWasOpened(long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    NavigableMap<String, String> model = new TreeMap<>();
    rig.stepped(Rig.OPTIONS);
    for (int i = 0; i < 600; i++) {
      String key = key(random.nextInt(400));
      rig.set(key, "1");
      model.put(key, "1");
      if (i == 400) {
        rig.ship();
      }
    }
    Map<Cursor, List<String>> unread = new LinkedHashMap<>();

    try (Transaction tx = rig.tc.begin()) {
      for (int step = 0; step < 200; step++) {
        write(tx, model, random);
        String start = key(random.nextInt(400));
        boolean reverse = random.nextBoolean();
        Scan scan = Scan.of(KeyRange.from(bytes(start))).limit(5);
        NavigableMap<String, String> seen =
            reverse ? model.tailMap(start, true).descendingMap() : model.tailMap(start, true);
        unread.put(
            tx.scan(reverse ? scan.reverse() : scan),
            seen.entrySet().stream().limit(5).map(Object::toString).toList());
        if (random.nextInt(3) == 0) {
          unread.forEach(
              (cursor, expected) ->
                  assertThat(cursor.toList())
                      .map(entry -> entry.keyText() + "=" + entry.valueText())
                      .isEqualTo(expected));
          unread.clear();
        }
      }
    }
  }

  private static void write(
      Transaction tx, NavigableMap<String, String> model, SplittableRandom random) {
    int at = random.nextInt(400);
    switch (random.nextInt(8)) {
      case 0 ->
          IntStream.range(at, at + 40)
              .mapToObj(OwnWritesTest::key)
              .forEach(
                  key -> {
                    tx.delete(key);
                    model.remove(key);
                  });
      case 1 -> {
        tx.deleteRange(KeyRange.of(bytes(key(at)), bytes(key(at + 3))));
        model.subMap(key(at), key(at + 3)).clear();
      }
      case 2, 3 -> {
        tx.put(key(at), "10");
        model.put(key(at), "10");
      }
      default -> {
        tx.add(key(at), 1);
        model.put(key(at), String.valueOf(Long.parseLong(model.getOrDefault(key(at), "0")) + 1));
      }
    }
  }

  private static String key(int number) {
    return "%05d".formatted(number);
  }
}
