package io.noticedb.client;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import io.noticedb.rpc.MultiplexLimits;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class RecentReadsTest {
  private final RecentReads reads = new RecentReads();

  @Test
  void givesEachOtherKeyOnceAndThenForgetsIt() {
    Stream.of("a", "b", "c", "b").forEach(key -> reads.add(key(key)));
    reads.noteConflict();

    assertThat(reads.takeBeside(key("a"))).containsExactly(key("b"), key("c"));
    reads.noteConflict();
    assertThat(reads.takeBeside(key("a"))).isEmpty();
  }

  @Test
  void givesNothingAfterAnAttemptThatMetNoConflict() {
    reads.noteConflict();
    reads.takeBeside(key("a"));
    reads.add(key("b"));

    assertThat(reads.takeBeside(key("a"))).isEmpty();
  }

  @Test
  void keepsNoMoreThanOneRequestMayCarry() {
    IntStream.range(0, 100).forEach(i -> reads.add(key("short" + i)));
    reads.noteConflict();
    assertThat(reads.takeBeside(key(""))).hasSize(MultiplexLimits.MAX_READ_AHEAD_KEYS);

    IntStream.range(0, 100).forEach(i -> reads.add(key("k".repeat(1000) + i)));
    reads.noteConflict();
    assertThat(reads.takeBeside(key(""))).hasSize(2);
  }

  private static ByteString key(String text) {
    return ByteString.copyFromUtf8(text);
  }
}
