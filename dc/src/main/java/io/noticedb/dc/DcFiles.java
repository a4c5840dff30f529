package io.noticedb.dc;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.dc.store.PageStore;
import io.noticedb.dc.store.StoredTable;
import io.noticedb.recovery.file.Directory;
import io.noticedb.recovery.file.Failures;
import io.noticedb.recovery.file.ReadOnlyDirectory;
import io.noticedb.recovery.format.Component;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.spi.Handshake;
import java.util.UUID;

/** The files of a DC that is not running, for the offline tools. Nothing here changes a byte. */
public final class DcFiles implements AutoCloseable {
  final DataDirectory dataDir;
  final PageStore store;
  final StoredTable table;
  final StoredTree tree;

  private final LayoutEpoch epoch;

  private DcFiles(DataDirectory dataDir, PageStore store, StoredTable table) {
    this.epoch = new LayoutEpoch(dataDir);
    this.dataDir = dataDir;
    this.store = store;
    this.table = table;
    this.tree = new StoredTree(store, table);
  }

  /**
   * Locks the directory, and reads the checkpoint and the frames after it.
   *
   * @throws io.noticedb.api.DataLossException if they are damaged, or their pages make no tree
   */
  public static DcFiles open(Directory directory) {
    DataDirectory dataDir = DataDirectory.claim(new ReadOnlyDirectory(directory), Component.DC);
    PageStore store = null;
    try {
      StoredTable table = new StoredTable();
      DcOptions options = DcOptions.defaults();
      store =
          PageStore.open(
              dataDir, options.segmentBytes(), options.bufferBytes(), new MetricRegistry(), table);
      return new DcFiles(dataDir, store, table);
    } catch (RuntimeException e) {
      if (store != null) {
        store.abandon();
      }
      Failures.closeAfter(e, dataDir);
      throw e;
    }
  }

  public StoredTree tree() {
    return tree;
  }

  /** Every commit up to this one is in the tree, and so may be parts of later ones. */
  public long checkpointVersion() {
    return store.checkpoint().version();
  }

  public UUID id() {
    return dataDir.id();
  }

  /** Whether the DC has ever accepted a TC. */
  public boolean isPaired() {
    return dataDir.partner() != null;
  }

  /** Throws {@link io.noticedb.api.CannotOpenException} if the DC would refuse this TC. */
  public void checkBelongsTo(Handshake tc) {
    HandshakeCheck.check(dataDir, tc, checkpointVersion(), store.highestVersion(), epoch.get());
  }

  @Override
  public void close() {
    try (dataDir) {
      store.abandon();
    }
  }
}
