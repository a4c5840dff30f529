package io.noticedb.simulation;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.api.Cursor;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Scan;
import io.noticedb.api.Transaction;
import io.noticedb.dc.DataEngine;
import io.noticedb.dc.DcOptions;
import io.noticedb.dc.tree.Tuning;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.memory.SimulatedDisk;
import io.noticedb.simulation.sweep.FaultyLink;
import io.noticedb.simulation.sweep.FaultyLink.LinkFault;
import io.noticedb.tc.BackgroundTask;
import io.noticedb.tc.TransactionComponent;
import io.noticedb.tc.base.KeyLayout;
import io.noticedb.tc.base.TcOptions;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;

/** Past reads and long snapshots over two DCs that crash, and lose calls, each on its own. */
class HistoryOfSeveralDcsTest {
  private static final int KEYS = 200;

  @Test
  void everyReadOfThePastIsRight() {
    for (int seed = 0; seed < 10; seed++) {
      new Run(seed, false).run();
    }
  }

  @Test
  void aRequestThatArrivesTwiceEndsNoSnapshot() {
    for (int seed = 0; seed < 10; seed++) {
      new Run(seed, true).run();
    }
  }

  private record Past(long version, long millis, Map<String, String> keys) {}

  private static final class Run {
    final int seed;
    final Random random;
    final boolean history;
    final boolean repeats;
    final SimulatedDisk disk = new SimulatedDisk();
    final AtomicLong millis = new AtomicLong(1_000_000);
    final DataEngine[] dcs = new DataEngine[2];
    final List<FaultyLink> links = new ArrayList<>();
    final TreeMap<String, String> model = new TreeMap<>();
    final List<Past> pasts = new ArrayList<>();
    final List<Map.Entry<Transaction, Map<String, String>>> open = new ArrayList<>();
    TransactionComponent tc;

    Run(int seed, boolean repeats) {
      this.repeats = repeats;
      this.seed = seed;
      this.random = new Random(seed);
      this.history = seed % 2 == 0;
    }

    void run() {
      for (int dc = 0; dc < 2; dc++) {
        links.add(new FaultyLink(random));
        startDc(dc);
      }
      startTc();
      for (int step = 0; step < 1500; step++) {
        step();
      }
      check();
    }

    void step() {
      millis.addAndGet(1 + random.nextInt(30));
      int dc = random.nextInt(2);
      int choice = random.nextInt(200);
      if (choice < 130) {
        write();
      } else if (choice < 160) {
        LinkFault fault =
            List.of(LinkFault.values()).get(random.nextInt(LinkFault.values().length));
        if (repeats) {
          links.get(dc).inject(LinkFault.REPEAT);
        } else if (random.nextInt(3) == 0 && fault != LinkFault.REPEAT) {
          links.get(dc).inject(fault);
        }
        tc.step(BackgroundTask.SHIP);
      } else if (choice < 170) {
        dcs[dc].keepHouse();
      } else if (choice < 176) {
        links.get(dc).connect(null);
        disk.directory("dc" + dc).cutPower(random);
        startDc(dc);
      } else if (choice < 184) {
        open.add(Map.entry(tc.beginReadOnly(), new TreeMap<>(model)));
        if (open.size() > 3) {
          open.remove(random.nextInt(open.size())).getKey().close();
        }
      } else if (choice < 185) {
        disk.directory("tc").kill();
        open.clear();
        startTc();
      } else if (choice < 190) {
        check();
      }
    }

    void write() {
      int number = random.nextInt(KEYS);
      String key = key(number);
      int kind = random.nextInt(30);
      long version;
      if (kind == 0) {
        String end = key(number + 1 + random.nextInt(40));
        version = tc.deleteRange(KeyRange.of(key.getBytes(UTF_8), end.getBytes(UTF_8)));
        model.subMap(key, end).clear();
      } else if (kind < 7) {
        version = tc.delete(key);
        model.remove(key);
      } else {
        model.put(key, Long.toString(random.nextLong()).repeat(3));
        version = tc.put(key, model.get(key));
      }
      pasts.add(new Past(version, millis.get(), new TreeMap<>(model)));
    }

    void check() {
      attach();
      open.forEach(each -> assertSees(each.getKey(), each.getValue()));
      for (int i = 0; history && i < 4 && !pasts.isEmpty(); i++) {
        Past past = pasts.get(random.nextInt(pasts.size()));
        try (Transaction then =
            i % 2 == 0 ? tc.beginAt(past.version) : tc.beginAt(Instant.ofEpochMilli(past.millis))) {
          assertThat(then.readVersion()).as("seed %s", seed).isEqualTo(past.version);
          assertSees(then, past.keys);
        }
      }
    }

    void assertSees(Transaction reader, Map<String, String> expected) {
      Map<String, String> seen = new TreeMap<>();
      try (Cursor cursor = reader.scan(random.nextBoolean() ? Scan.all() : Scan.all().reverse())) {
        while (cursor.hasNext()) {
          var entry = cursor.next();
          seen.put(new String(entry.key(), UTF_8), new String(entry.value(), UTF_8));
        }
      }
      assertThat(seen).as("seed %s", seed).isEqualTo(expected);
      for (int i = 0; i < 10; i++) {
        String key = key(random.nextInt(KEYS));
        assertThat(reader.get(key)).as("seed %s", seed).isEqualTo(expected.get(key));
      }
    }

    void attach() {
      links.forEach(link -> link.setFaultRate(0));
      for (int i = 0; i < 20; i++) {
        tc.step(BackgroundTask.SHIP);
      }
    }

    void startDc(int dc) {
      DcOptions options =
          DcOptions.defaults()
              .withTuning(new Tuning(512, 16, 4, 8))
              .withSegmentBytes(32 << 10)
              .withMemoryBytes(1 << 20)
              .withoutBackground();
      dcs[dc] =
          DataEngine.open(
              disk.directory("dc" + dc), options, new MetricRegistry(), FailPoints.none());
      links.get(dc).connect(dcs[dc]);
    }

    void startTc() {
      TcOptions options =
          TcOptions.defaults()
              .withoutBackground()
              .withReadCache(seed % 4 < 2)
              .withWallClock(millis::get)
              .withClock(() -> millis.get() * 1_000_000);
      tc =
          TransactionComponent.open(
              disk.directory("tc"),
              KeyLayout.splitAt(List.of(key(KEYS / 2).getBytes(UTF_8))),
              links,
              history ? options.withHistory(Duration.ofHours(1)) : options,
              new MetricRegistry(),
              FailPoints.none());
      attach();
    }

    static String key(int number) {
      return "k%04d".formatted(number);
    }
  }
}
