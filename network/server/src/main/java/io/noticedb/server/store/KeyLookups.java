package io.noticedb.server.store;

import io.noticedb.api.Entry;
import io.noticedb.spi.CachedRead;
import io.noticedb.tc.LocalTransaction;
import io.noticedb.tc.ServerAccess;
import java.time.Duration;
import java.util.Iterator;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Each key's entry in order, or null where there is none. A failed read can be tried again. */
final class KeyLookups implements Iterator<@Nullable Entry> {
  private static final int KEYS_AHEAD = 128;

  private final ServerAccess tc;
  private final LocalTransaction snapshot;
  private final List<byte[]> keys;
  private final Supplier<Duration> timeout;
  private int done;
  private int fetched;

  KeyLookups(
      ServerAccess tc, LocalTransaction snapshot, List<byte[]> keys, Supplier<Duration> timeout) {
    this.tc = tc;
    this.snapshot = snapshot;
    this.keys = keys;
    this.timeout = timeout;
  }

  @Override
  public boolean hasNext() {
    return done < keys.size();
  }

  @Override
  public @Nullable Entry next() {
    CachedRead found = snapshot.getCached(keys.get(done));
    Entry entry = found != null ? found.entry() : fetch();
    done++;
    return entry;
  }

  /** A key that must be fetched takes the next ones along, so that they share a call to the DC. */
  @SuppressWarnings("FutureReturnValueIgnored") // Each key's own read meets any failure again.
  private @Nullable Entry fetch() {
    int end = Math.min(keys.size(), done + KEYS_AHEAD);
    for (fetched = Math.max(fetched, done + 1); fetched < end; fetched++) {
      tc.prefetch(keys.get(fetched), timeout.get());
    }
    return snapshot.getEntry(keys.get(done), timeout.get());
  }
}
