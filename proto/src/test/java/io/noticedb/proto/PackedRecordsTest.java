package io.noticedb.proto;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.api.Entry;
import io.noticedb.api.EntryBuffer;
import io.noticedb.proto.v1.ScanResponse;
import java.util.List;
import org.junit.jupiter.api.Test;

class PackedRecordsTest {
  private static final List<Entry> ENTRIES =
      List.of(
          new Entry(new byte[0], new byte[0], 0),
          new Entry(new byte[] {1}, new byte[5_000], Long.MAX_VALUE, 7),
          new Entry(new byte[200], new byte[] {2}, 3));

  @Test
  void theyAreAScanResponseInBothDirections() throws Exception {
    ScanResponse message =
        ScanResponse.newBuilder().addAllRecords(Lists.map(ENTRIES, StoreMessages::encode)).build();
    PackedRecords.Writer writer = new PackedRecords.Writer(1);
    ENTRIES.forEach(entry -> writer.tryAdd(bufferOf(entry), Integer.MAX_VALUE));

    assertThat(ScanResponse.parseFrom(writer.finish())).isEqualTo(message);
    assertThat(List.copyOf(new PackedRecords(message.toByteString()))).isEqualTo(ENTRIES);
  }

  @Test
  void aRecordThatPassesTheLimitIsLeftOut() {
    PackedRecords.Writer writer = new PackedRecords.Writer(1);

    assertThat(ENTRIES.stream().map(entry -> writer.tryAdd(bufferOf(entry), 5_000)))
        .containsExactly(true, false, true);
    assertThat(new PackedRecords(writer.finish())).containsExactly(ENTRIES.get(0), ENTRIES.get(2));
  }

  @Test
  void aRecordThatIsCutShortFails() {
    PackedRecords.Writer writer = new PackedRecords.Writer(1);
    writer.tryAdd(bufferOf(ENTRIES.get(2)), Integer.MAX_VALUE);

    for (int length = 1; length < writer.finish().size(); length++) {
      assertThatThrownBy(new PackedRecords(writer.finish().substring(0, length))::size)
          .hasMessageContaining("cannot be decoded");
    }
  }

  private static EntryBuffer bufferOf(Entry entry) {
    EntryBuffer buffer = new EntryBuffer();
    buffer.set(entry);
    return buffer;
  }
}
