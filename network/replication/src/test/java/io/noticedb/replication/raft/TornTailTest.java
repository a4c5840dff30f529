package io.noticedb.replication.raft;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.proto.security.Credentials;
import io.noticedb.replication.state.EntryChunker;
import io.noticedb.rpc.Address;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import org.apache.ratis.conf.RaftProperties;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.proto.RaftProtos.StateMachineLogEntryProto;
import org.apache.ratis.server.RaftServerConfigKeys;
import org.apache.ratis.server.raftlog.segmented.LogSegment;
import org.apache.ratis.server.raftlog.segmented.LogSegmentPath;
import org.apache.ratis.server.raftlog.segmented.SegmentedRaftLogOutputStream;
import org.apache.ratis.thirdparty.com.google.protobuf.ByteString;
import org.apache.ratis.thirdparty.io.grpc.ServerServiceDefinition;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Runs against Ratis's own writer and reader. */
class TornTailTest {
  private static final int FILE_BYTES = 4 << 20;

  @TempDir Path folder;

  @Test
  void aWriteThatStoppedAtAnySectorLosesOnlyItsOwnEntry() throws IOException {
    for (int first = 470; first < 500; first++) { // Moves the edge through the second's header.
      byte[] whole = write(16 << 10, first, 2000);
      int firstEnd = write(0, first).length;
      for (int edge = 512; edge <= 2048; edge += 512) {
        byte[] torn = whole.clone();
        Arrays.fill(torn, edge, torn.length, (byte) 0);
        Files.write(segment(), torn);
        TornTail.cut(segment());
        assertThat(countEntries()).isEqualTo(firstEnd <= edge ? 1 : 0);
      }
    }
  }

  @Test
  void noFlippedBitPassesForATornWrite() throws IOException {
    byte[] segment = write(16 << 10, 100, 700, 100);
    assertThat(TornTail.find(segment)).isEqualTo(-1);
    for (int bit = 0; bit < 8 * write(0, 100, 700, 100).length; bit += bit < 2000 ? 1 : 97) {
      segment[bit / 8] ^= (byte) (1 << (bit % 8));
      assertThat(TornTail.find(segment)).as("bit %s", bit).isEqualTo(-1);
      segment[bit / 8] ^= (byte) (1 << (bit % 8));
    }
  }

  @Test
  void ratisReadsTheLargestEntryBackFromBeforeItsZeros() throws IOException {
    Files.write(segment(), write(FILE_BYTES, EntryChunker.PART_BYTES + 200));
    assertThat(countEntries()).isEqualTo(1);
  }

  private Path segment() {
    return folder.resolve("log_inprogress_0");
  }

  /** A segment with entries of these sizes, padded with zeros to a length. */
  private byte[] write(int paddedBytes, int... sizes) throws IOException {
    Path file = folder.resolve("scratch");
    Files.deleteIfExists(file);
    try (var out =
        new SegmentedRaftLogOutputStream(
            file.toFile(), false, FILE_BYTES, 1, ByteBuffer.allocate(2 * sizes[0] + 8192))) {
      for (int index = 0; index < sizes.length; index++) {
        ByteString data = ByteString.copyFromUtf8("x".repeat(sizes[index]));
        out.write(
            LogEntryProto.newBuilder()
                .setTerm(1)
                .setIndex(index)
                .setStateMachineLogEntry(StateMachineLogEntryProto.newBuilder().setLogData(data))
                .build());
      }
    }
    byte[] bytes = Files.readAllBytes(file);
    return Arrays.copyOf(bytes, Math.max(paddedBytes, bytes.length));
  }

  private int countEntries() throws IOException {
    RaftProperties properties =
        new RatisSettings(
                new Address("h", 1),
                Credentials.NONE,
                folder,
                ServerServiceDefinition.builder("none").build())
            .properties();
    return LogSegment.readSegmentFile(
        segment().toFile(),
        LogSegmentPath.matchLogSegment(segment()).getStartEnd(),
        RaftServerConfigKeys.Log.Appender.bufferByteLimit(properties),
        RaftServerConfigKeys.Log.CorruptionPolicy.EXCEPTION,
        null,
        null);
  }
}
