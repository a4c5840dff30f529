package io.noticedb.dc;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.dc.tree.Tuning;
import java.util.Random;
import org.junit.jupiter.api.Test;

class CompressedPagesTest {
  private static final int RECORDS = 1500;
  private static final DcOptions ON =
      TestEngine.SMALL.withTuning(new Tuning(4096, 16, 16, 8)).withMemoryBytes(128 << 10);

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
