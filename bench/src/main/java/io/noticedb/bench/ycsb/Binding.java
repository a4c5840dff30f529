package io.noticedb.bench.ycsb;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.util.HashMap;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.Set;
import java.util.Vector;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;
import site.ycsb.ByteIterator;
import site.ycsb.DB;
import site.ycsb.DBException;
import site.ycsb.Status;

/**
 * YCSB's operations on a {@link Backend}. YCSB makes one binding for each thread, and they share
 * the store. A record's key is its table's name, a zero byte, and YCSB's key.
 */
abstract class Binding extends DB {
  private static final int MAX_ATTEMPTS = 100_000;

  /** The open stores by location. Each closes when its last binding leaves. */
  private static final Map<String, Shared> OPEN = new HashMap<>();

  private record Shared(String location, Backend backend, AtomicInteger users) {}

  private @Nullable Shared shared;
  private long retries;

  /** Joins the store at {@code location}, and calls {@code opener} if it has no other user. */
  final void join(String location, Callable<Backend> opener) throws DBException {
    synchronized (OPEN) {
      try {
        if (!OPEN.containsKey(location)) {
          OPEN.put(location, new Shared(location, opener.call(), new AtomicInteger()));
        }
      } catch (Exception e) {
        throw new DBException("cannot open " + location + ": " + e.getMessage(), e);
      }
      shared = requireNonNull(OPEN.get(location));
      shared.users.incrementAndGet();
    }
  }

  @Override
  public void cleanup() {
    synchronized (OPEN) {
      if (shared != null && shared.users.decrementAndGet() == 0) {
        OPEN.remove(shared.location);
        shared.backend.close();
      }
      shared = null;
    }
  }

  @Override
  public Status read(
      String table, String key, @Nullable Set<String> fields, Map<String, ByteIterator> result) {
    return status(
        () -> {
          byte[] record = backend().get(keyOf(table, key));
          if (record == null) {
            return Status.NOT_FOUND;
          }
          FieldCodec.decode(record, fields, result);
          return Status.OK;
        });
  }

  @Override
  @SuppressWarnings("NonApiType") // YCSB's signature.
  public Status scan(
      String table,
      String startKey,
      int count,
      @Nullable Set<String> fields,
      Vector<HashMap<String, ByteIterator>> result) {
    return status(
        () -> {
          byte[] tableEnd = (table + '\1').getBytes(UTF_8);
          for (byte[] record : backend().scan(keyOf(table, startKey), tableEnd, count)) {
            HashMap<String, ByteIterator> decoded = new HashMap<>();
            FieldCodec.decode(record, fields, decoded);
            result.add(decoded);
          }
          return Status.OK;
        });
  }

  /** Changes the given fields and keeps the others, atomically. */
  @Override
  public Status update(String table, String key, Map<String, ByteIterator> values) {
    Map<String, byte[]> changes = FieldCodec.drain(values);
    return status(
        () -> {
          for (int attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
            if (backend()
                .tryUpdate(keyOf(table, key), record -> FieldCodec.with(record, changes))) {
              return Status.OK;
            }
            retries++;
          }
          throw new IllegalStateException("an update met " + MAX_ATTEMPTS + " conflicts in a row");
        });
  }

  @Override
  public Status insert(String table, String key, Map<String, ByteIterator> values) {
    return status(
        () -> {
          backend().put(keyOf(table, key), FieldCodec.encode(FieldCodec.drain(values)));
          return Status.OK;
        });
  }

  @Override
  public Status delete(String table, String key) {
    return status(
        () -> {
          backend().delete(keyOf(table, key));
          return Status.OK;
        });
  }

  /** How many conflicts this binding's updates have met. */
  long retries() {
    return retries;
  }

  Backend backend() {
    return requireNonNull(shared, "the binding has not been initialized").backend;
  }

  /** A property that is {@code true}, by default, or {@code false}. */
  boolean isOn(String property) throws DBException {
    String value = getProperties().getProperty(property, "true");
    if (!value.equals("true") && !value.equals("false")) {
      throw new DBException(property + " must be true or false, not " + value);
    }
    return Boolean.parseBoolean(value);
  }

  private static byte[] keyOf(String table, String key) {
    return (table + '\0' + key).getBytes(UTF_8);
  }

  /** YCSB counts a status, but exits on an exception. */
  private static Status status(Callable<Status> operation) {
    try {
      return operation.call();
    } catch (NoSuchElementException absent) {
      return Status.NOT_FOUND;
    } catch (Exception e) {
      System.err.println("An operation failed: " + e);
      return Status.ERROR;
    }
  }
}
