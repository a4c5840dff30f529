package io.noticedb.bench.ycsb;

import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.Callable;
import site.ycsb.DBException;

/** Opens a store for its first user and closes it after its last. Any thread may call. */
final class SharedBackend {
  private static final Map<String, SharedBackend> open = new HashMap<>();

  final Backend backend;

  private final String location;
  private int users;

  private SharedBackend(String location, Backend backend) {
    this.location = location;
    this.backend = backend;
  }

  /** Calls {@code opener} only if the store at {@code location} has no other user. */
  static SharedBackend acquire(String location, Callable<Backend> opener) throws DBException {
    synchronized (open) {
      SharedBackend shared = open.get(location);
      if (shared == null) {
        try {
          shared = new SharedBackend(location, opener.call());
        } catch (Exception e) {
          throw new DBException("cannot open " + location + ": " + e.getMessage(), e);
        }
        open.put(location, shared);
      }
      shared.users++;
      return shared;
    }
  }

  void release() {
    synchronized (open) {
      if (--users == 0) {
        open.remove(location);
        backend.close();
      }
    }
  }
}
