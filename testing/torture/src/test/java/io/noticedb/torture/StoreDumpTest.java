package io.noticedb.torture;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Entry;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class StoreDumpTest {
  private static final byte[] ONE = {1};
  private static final byte[] TWO = {2};

  @Test
  void everyPartOfARecordCounts() {
    StoreDump base = of(new Entry(ONE, ONE, 1));

    assertThat(base.differenceFrom(of(new Entry(ONE, ONE, 1)))).isEmpty();
    assertThat(
            Stream.of(
                of(),
                of(new Entry(TWO, ONE, 1)),
                of(new Entry(ONE, TWO, 1)),
                of(new Entry(ONE, ONE, 2)),
                of(new Entry(ONE, ONE, 1, 5)),
                of(new Entry(ONE, ONE, 1), new Entry(TWO, ONE, 1))))
        .allMatch(other -> base.differenceFrom(other).isPresent());
  }

  private static StoreDump of(Entry... entries) {
    return new StoreDump(Stream.of(entries).map(StoreDump::line).toList());
  }
}
