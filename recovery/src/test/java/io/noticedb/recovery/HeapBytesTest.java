package io.noticedb.recovery;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class HeapBytesTest {
  @ParameterizedTest(name = "{0} KiB in regions of {1} KiB take {2} KiB")
  @CsvSource({
    "256, 1024, 341",
    "512, 1024, 1023",
    "1024, 1024, 2047",
    "2048, 1024, 3071",
    "2048, 4096, 4095",
    "1024, 0, 1024"
  })
  void anArrayCountsForTheRoomThatItBlocks(int length, int region, int taken) {
    assertThat(HeapBytes.ofArray(length << 10, region << 10) >> 10).isEqualTo(taken);
  }
}
