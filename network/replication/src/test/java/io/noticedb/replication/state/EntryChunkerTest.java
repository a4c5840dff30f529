package io.noticedb.replication.state;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.recovery.format.Payload;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;

class EntryChunkerTest {
  private final EntryChunker chunker = new EntryChunker();

  @Test
  void onlyTheLastPartYieldsTheCommits() {
    ByteBuffer commits = random(1, 2 * EntryChunker.PART_BYTES + 1);
    List<LogEntry.Commits> parts = cut(commits);
    assertThat(parts).hasSize(3);
    assertThat(chunker.add(parts.get(0))).isNull();
    assertThat(chunker.add(parts.get(1))).isNull();
    assertThat(chunker.isEmpty()).isFalse();
    assertThat(join(chunker.add(parts.get(2)))).isEqualTo(commits);
    assertThat(chunker.isEmpty()).isTrue();
  }

  @Test
  void aGroupCommitThatWasCutShortLeavesNothingInTheNext() {
    List<LogEntry.Commits> lost = cut(random(1, 2 * EntryChunker.PART_BYTES));
    ByteBuffer next = random(2, 2 * EntryChunker.PART_BYTES);
    List<LogEntry.Commits> parts = cut(next);
    chunker.add(lost.get(0));
    assertThat(chunker.add(parts.get(0))).isNull();
    assertThat(join(chunker.add(parts.get(1)))).isEqualTo(next);
    assertThat(chunker.add(lost.get(1))).as("a part without its start").isNull();
  }

  private static List<LogEntry.Commits> cut(ByteBuffer commits) {
    List<LogEntry.Commits> parts = new ArrayList<>();
    EntryChunker.cut(0, 1, List.of(commits), parts::add);
    return parts;
  }

  private static ByteBuffer join(List<ByteBuffer> pieces) {
    return Payload.of(pieces).slice(Payload.lengthOf(pieces));
  }

  private static ByteBuffer random(long seed, int length) {
    byte[] bytes = new byte[length];
    new Random(seed).nextBytes(bytes);
    return ByteBuffer.wrap(bytes);
  }
}
