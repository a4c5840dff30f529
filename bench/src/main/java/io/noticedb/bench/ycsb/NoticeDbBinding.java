package io.noticedb.bench.ycsb;

import io.noticedb.bench.engine.NoticeDbEngine;
import java.nio.file.Path;
import site.ycsb.DBException;

/**
 * The YCSB binding for NoticeDB. Set one of two properties:
 *
 * <ul>
 *   <li>{@code noticedb.server}: the {@code HOST:PORT} of a {@code serve} or {@code tc} process.
 *   <li>{@code noticedb.dir}: the directory of an embedded store. It syncs each commit unless
 *       {@code noticedb.sync} is {@code false}.
 * </ul>
 */
public final class NoticeDbBinding extends Binding {
  @Override
  SharedBackend acquire() throws DBException {
    String server = getProperties().getProperty("noticedb.server");
    String directory = getProperties().getProperty("noticedb.dir");
    if (server != null && directory == null) {
      return SharedBackend.acquire(
          server, () -> new NoticeDbBackend(NoticeDbEngine.connectedTo(server)));
    } else if (directory != null && server == null) {
      boolean sync = isOn("noticedb.sync");
      return SharedBackend.acquire(
          directory, () -> new NoticeDbBackend(NoticeDbEngine.embedded(Path.of(directory), sync)));
    }
    throw new DBException("set either noticedb.server or noticedb.dir");
  }
}
