package io.noticedb.backup;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.dc.DataEngine;
import io.noticedb.dc.DcOptions;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.file.Directory;
import io.noticedb.recovery.file.DiskDirectory;
import io.noticedb.recovery.file.Failures;
import io.noticedb.tc.base.KeyLayout;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** The DCs of a store that is in one directory, sharing the default memory budget. */
final class NewDcs implements AutoCloseable {
  final List<DataEngine> engines = new ArrayList<>();

  NewDcs(Path folder, int count) {
    DcOptions options = DcOptions.defaults();
    DcOptions share = options.withMemoryBytes(options.memoryBytes() / count);
    try {
      for (int dc = 0; dc < count; dc++) {
        Directory directory = DiskDirectory.at(folder.resolve(KeyLayout.folderName(dc)));
        engines.add(DataEngine.open(directory, share, new MetricRegistry(), FailPoints.none()));
      }
    } catch (RuntimeException | Error e) {
      Failures.closeAfter(e, this);
      throw e;
    }
  }

  /** Closes all, even if one fails. */
  @Override
  public void close() {
    if (!engines.isEmpty()) {
      try {
        engines.remove(engines.size() - 1).close();
      } finally {
        close();
      }
    }
  }
}
