package io.noticedb.replication;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.api.CannotOpenException;
import io.noticedb.api.DataLossException;
import io.noticedb.replication.membership.Member;
import io.noticedb.replication.membership.Membership;
import io.noticedb.replication.state.LogEntry;
import io.noticedb.replication.state.LogPosition;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import java.util.UUID;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class StoredFormatTest {
  private static final HexFormat HEX = HexFormat.of();
  private static final String HEADER = "0000000000000002" + "0000000000000003" + "ffffffffffffffff";

  static Stream<Object[]> entries() {
    return Stream.of(
        new Object[] {new LogEntry.TermStart(), "01" + HEADER},
        new Object[] {new LogEntry.Confirmation(), "02" + HEADER},
        new Object[] {
          new LogEntry.Commits(6, 7, 1, 3, ByteBuffer.wrap(new byte[] {8, 9})),
          "03" + HEADER + "0000000000000006" + "0000000000000007" + "00000001" + "00000003" + "0809"
        },
        new Object[] {
          new LogEntry.NewMembership(Membership.parse("a=h:1")), "04" + HEADER + "613d683a31"
        },
        new Object[] {
          new LogEntry.BackupMark(4, 5), "05" + HEADER + "0000000000000004" + "0000000000000005"
        });
  }

  @ParameterizedTest
  @MethodSource("entries")
  void anEntryHasTheseBytes(LogEntry.Body body, String hex) {
    LogEntry entry = new LogEntry(2, 3, -1, body);
    assertThat(entry.encode()).isEqualTo(bytes(hex));
    assertThat(LogEntry.decode(bytes(hex))).isEqualTo(entry);
  }

  @Test
  void anEntryOfALaterReleaseOrOfNoneIsRefused() {
    assertThatThrownBy(() -> LogEntry.decode(bytes("06" + HEADER)))
        .isInstanceOf(CannotOpenException.class);
    assertThatThrownBy(() -> LogEntry.decode(bytes("03" + HEADER)))
        .isInstanceOf(DataLossException.class);
    assertThatThrownBy(() -> LogEntry.decode(bytes("04" + HEADER + "61")))
        .isInstanceOf(DataLossException.class);
  }

  @Test
  void theMetadataHasTheseBytes() {
    ReplicaMetadata metadata =
        new ReplicaMetadata(
            new UUID(1, 2),
            Member.parse("a=h:1"),
            new LogPosition(3, 4, 5, Membership.parse("b=h:2,a=h:1")),
            true);
    String hex =
        "0000000000000001"
            + "0000000000000002"
            + "0000000000000003"
            + "0000000000000004"
            + "0000000000000005"
            + "01"
            + HEX.formatHex("a=h:1\na=h:1,b=h:2".getBytes(UTF_8));
    assertThat(metadata.encode()).isEqualTo(bytes(hex));
    assertThat(ReplicaMetadata.decode(bytes(hex))).isEqualTo(metadata);
  }

  private static ByteBuffer bytes(String hex) {
    return ByteBuffer.wrap(HEX.parseHex(hex));
  }
}
