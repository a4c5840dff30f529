package io.noticedb.dc;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.api.DataLossException;
import io.noticedb.api.Entry;
import io.noticedb.api.Scan;
import io.noticedb.dc.tree.Tuning;
import io.noticedb.recovery.file.StoredFile;
import io.noticedb.recovery.memory.SimulatedDisk;
import io.noticedb.spi.ScanBatch;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;

class CompressedPagesTest {
  private static final int RECORDS = 1500;
  private static final DcOptions ON =
      TestEngine.SMALL.withTuning(new Tuning(4096, 16, 16, 8)).withMemoryBytes(128 << 10);

  private static final DcOptions LARGE_PAGES = ON.withTuning(Tuning.DEFAULT);

  private final Random random = new Random(3);

  private void writeAtRandom(TestEngine test, int count) {
    for (int i = 0; i < count; i++) {
      String json = "{\"state\":\"open\",\"order\":" + random.nextInt(100) + "}";
      test.write(
          random.nextInt(RECORDS), random.nextInt(10) == 0 ? null : json.repeat(8).getBytes(UTF_8));
    }
    test.session.checkpoint();
  }

  @Test
  void recordsThatCompressTakeAFractionOfTheLog() {
    TestEngine on = new TestEngine(ON);
    TestEngine off = new TestEngine(ON.withCompression(false));

    writeAtRandom(on, RECORDS);
    writeAtRandom(off, RECORDS);

    assertThat(on.gauge("dc.log.live-bytes")).isLessThan(off.gauge("dc.log.live-bytes") / 3);
    on.assertHoldsEveryCommit();
  }

  @Test
  void aDictionaryIsTrainedAndEitherOfItsFilesIsEnough() throws IOException {
    TestEngine test = withDictionary();
    test.engine.close();
    try (StoredFile file = test.directory.open("dictionaries")) {
      file.write(100, new byte[8], 0, 8);
      file.sync();
    }
    assertThat(DcVerification.of(test.directory).problems())
        .singleElement()
        .asString()
        .contains("no key is lost");

    test = test.recoverFrom(test.directory);
    test.keepHouse();
    test.engine.close();
    test.directory.delete("dictionaries-copy");
    test = test.recoverFrom(test.directory);
    test.assertHoldsEveryCommit();
    test.engine.close();

    test.directory.delete("dictionaries");
    TestEngine bereft = test;
    assertThatThrownBy(() -> bereft.recoverFrom(bereft.directory).assertHoldsEveryCommit())
        .isInstanceOf(DataLossException.class)
        .hasMessageContaining("its copy are missing");
  }

  @Test
  void aGetOfAnEvictedLeafFindsEachRecordInItsBlock() {
    TestEngine test = withDictionary();
    test = test.recoverFrom(test.directory.afterPowerCut(), LARGE_PAGES.withMemoryBytes(1));
    ScanBatch all = test.session.scan(Scan.all(), Integer.MAX_VALUE / 2, 0, TestEngine.TIMEOUT);
    Map<String, Entry> byKey =
        all.entries().stream().collect(Collectors.toMap(Entry::keyText, entry -> entry));

    assertThat(all.rest()).isNull();
    for (int number = 0; number < RECORDS; number++) {
      byte[] key = TestEngine.key(number);
      assertThat(test.session.get(key, 0, TestEngine.TIMEOUT))
          .isEqualTo(byKey.get(new String(key, UTF_8)));
    }
  }

  @Test
  void aPowerCutAtAnyStepOfStoringADictionaryLosesNothing() {
    SimulatedDisk disk = new SimulatedDisk();
    TestEngine test = new TestEngine(disk.directory("dc"), LARGE_PAGES, 0);
    List<SimulatedDisk> crashes = new ArrayList<>();
    disk.setFaultPlan(
        call -> {
          if (call.file().startsWith("dictionaries")
              && call.operation().changesDisk()
              && crashes.size() < 20) {
            crashes.add(disk.afterKill());
          }
          return null;
        });
    for (int round = 0; round < 8 && crashes.isEmpty(); round++) {
      writeAtRandom(test, RECORDS);
      test.keepHouse();
    }

    assertThat(crashes).hasSizeGreaterThan(6);
    for (SimulatedDisk crashed : crashes) {
      crashed.directory("dc").cutPower(random);
      TestEngine recovered = test.recoverFrom(crashed.directory("dc"));
      recovered.keepHouse();
      writeAtRandom(recovered, 200);
      recovered.recoverFrom(recovered.directory.afterPowerCut()).assertHoldsEveryCommit();
    }
  }

  /** Most of its pages have been written since the first dictionary. */
  private TestEngine withDictionary() {
    TestEngine test = new TestEngine(LARGE_PAGES);
    for (int round = 0; round < 6; round++) {
      writeAtRandom(test, RECORDS);
      test.keepHouse();
    }
    assertThat(test.directory.names()).contains("dictionaries", "dictionaries-copy");
    return test;
  }

  @Test
  void aStoreHoldsBothKindsOfImageThroughCleaningAndCrashes() {
    TestEngine test = new TestEngine(ON);
    for (int round = 0; round < 6; round++) {
      writeAtRandom(test, RECORDS);
      test.keepHouse();
      test = test.recoverFrom(test.directory.afterPowerCut(), ON.withCompression(round % 2 == 1));
      test.assertHoldsEveryCommit();
    }
    test.engine.close();

    assertThat(DcVerification.of(test.directory).problems()).isEmpty();
  }
}
