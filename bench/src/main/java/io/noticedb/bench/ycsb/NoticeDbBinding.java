package io.noticedb.bench.ycsb;

import io.noticedb.api.AbortedException;
import io.noticedb.api.Cursor;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Scan;
import io.noticedb.api.Transaction;
import io.noticedb.bench.engine.NoticeDbEngine;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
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
  public void init() throws DBException {
    String server = getProperties().getProperty("noticedb.server");
    String directory = getProperties().getProperty("noticedb.dir");
    if (server != null && directory == null) {
      join(server, () -> new NoticeDbBackend(NoticeDbEngine.connectedTo(server)));
    } else if (directory != null && server == null) {
      boolean sync = isOn("noticedb.sync");
      join(directory, () -> new NoticeDbBackend(NoticeDbEngine.embedded(Path.of(directory), sync)));
    } else {
      throw new DBException("set either noticedb.server or noticedb.dir");
    }
  }

  private record NoticeDbBackend(NoticeDbEngine engine) implements Backend {

    @Override
    public byte @Nullable [] get(byte[] key) {
      return engine.store.get(key);
    }

    @Override
    public List<byte[]> scan(byte[] start, byte[] end, int count) {
      List<byte[]> values = new ArrayList<>();
      try (Cursor cursor = engine.store.scan(Scan.of(KeyRange.of(start, end)).limit(count))) {
        cursor.forEachRemaining(entry -> values.add(entry.value()));
      }
      return values;
    }

    @Override
    public void put(byte[] key, byte[] value) {
      engine.store.put(key, value);
    }

    @Override
    public boolean tryUpdate(byte[] key, UnaryOperator<byte[]> change) {
      try (Transaction transaction = engine.store.begin()) {
        byte[] value = transaction.get(key);
        if (value == null) {
          throw new NoSuchElementException();
        }
        transaction.put(key, change.apply(value));
        transaction.commit();
        return true;
      } catch (AbortedException conflict) {
        return false;
      }
    }

    @Override
    public void delete(byte[] key) {
      engine.store.delete(key);
    }

    @Override
    public void settle() throws IOException, InterruptedException {
      engine.settle();
    }

    @Override
    public void close() {
      engine.close();
    }
  }
}
