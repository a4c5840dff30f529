package io.noticedb.dc.store;

import static org.assertj.core.api.Assertions.assertThat;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.api.Entry;
import io.noticedb.dc.page.HistoryLayout;
import io.noticedb.dc.page.PageCheck;
import io.noticedb.dc.page.PageImageTargets;
import io.noticedb.dc.probe.Probe;
import io.noticedb.dc.tree.TreeRecovery;
import io.noticedb.dc.tree.Tuning;
import io.noticedb.recovery.format.Component;
import io.noticedb.recovery.log.Forgery;
import io.noticedb.spi.Write;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;

/** Fuzz targets for the DC's files. */
public final class PageStoreTargets {
  /** A frame with page 1, an empty leaf, whose image lies at position 68. */
  private static final String ONE_LEAF =
      "00000000000000010000000001"
          + "0000000100000000000000ffff00000000000000000100000000000000440000000a883fd853"
          + "0000000000000000000a";

  private PageStoreTargets() {}

  /** A descriptor must encode to the bytes that it came from. */
  public static void descriptor(byte[] input) throws IOException {
    new Forgery(Component.DC)
        .atomicFile("file", List.of(input))
        .claim()
        .file("file")
        .read(
            chunk -> {
              StoredPage page = StoredPage.decode(chunk, BoundCodec.WHOLE);
              ByteBuffer encoded = ByteBuffer.allocate(page.encodedBytes());
              page.encode(encoded, BoundCodec.WHOLE);
              assertThat(encoded.flip()).isEqualTo(chunk.slice(0, chunk.position()));
            });
  }

  /** The pieces are the payloads of the log's frames. */
  public static void frames(byte[] input) throws IOException {
    recover(new Forgery(Component.DC).log(Forgery.pieces(input)));
  }

  /** The records of a frame of history must each decode, and then encode to a sound record. */
  public static void history(byte[] input) throws IOException {
    List<Write> records = new ArrayList<>();
    new Forgery(Component.DC)
        .atomicFile("file", List.of(input))
        .claim()
        .file("file")
        .read(chunk -> records.addAll(PageCheck.unpackHistory(input)));
    for (Write write : records) {
      Entry record =
          new Entry(write.key(), write.value(), write.version(), write.expiresAtMillis());
      Write again =
          switch (write.key()[0]) {
            case 0 -> HistoryLayout.encode(HistoryLayout.decodeSpan(record));
            case 1 -> HistoryLayout.encode(HistoryLayout.decodeTick(record));
            default -> HistoryLayout.encode(HistoryLayout.decodeDisplaced(record));
          };
      assertThat(again.key()).hasSameSizeAs(write.key());
    }
  }

  /** The pieces are frames of any type, after one with a leaf. */
  public static void typedFrames(byte[] input) throws IOException {
    List<byte[]> pieces = new ArrayList<>(Forgery.pieces(input));
    pieces.add(0, HexFormat.of().parseHex("01" + ONE_LEAF));
    recover(new Forgery(Component.DC).typedLog(pieces));
  }

  /** The pieces are the chunks of a checkpoint, over a log with one leaf. */
  public static void checkpoint(byte[] input) throws IOException {
    Forgery forgery = new Forgery(Component.DC).log(List.of(HexFormat.of().parseHex(ONE_LEAF)));
    recover(forgery.atomicFile("checkpoint", Forgery.pieces(input)));
  }

  /** Reads every image, checks it as {@code verify} would, and rebuilds the tree. */
  private static void recover(Forgery forgery) {
    MetricRegistry metrics = new MetricRegistry();
    StoredTable table = new StoredTable();
    PageStore store = PageStore.open(forgery.claim(), 1 << 20, 4 << 10, metrics, table);
    for (StoredPage page : table.pages().toList()) {
      for (int extent = 0; extent < page.extentCount(); extent++) {
        PageImageTargets.image(store.read(page, extent));
      }
    }
    store.replayHistory(PageCheck::unpackHistory);
    TreeRecovery tree =
        new TreeRecovery(store, table, Tuning.DEFAULT, 1 << 20, metrics, Probe.NONE);
    assertThat((long) tree.missingTerms()).isLessThanOrEqualTo(table.pages().count());
  }
}
