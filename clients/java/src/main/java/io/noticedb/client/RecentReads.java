package io.noticedb.client;

import com.google.protobuf.ByteString;
import io.noticedb.rpc.MultiplexLimits;
import java.util.ArrayList;
import java.util.List;

/**
 * The first keys that a transaction's body got, for when it runs again. One thread may call at a
 * time.
 *
 * <p>A body mostly reads the same keys each time. Asking for them all with the first saves round
 * trips, and the shorter transaction is less likely to meet another conflict. Only a conflict leads
 * to that: a slow body may have expired because the server did not see its gets.
 */
final class RecentReads {
  /** Keeps the request short enough for the shared stream. */
  private static final int MOST_BYTES = 2 << 10;

  private final List<ByteString> keys = new ArrayList<>();
  private int bytes;
  private boolean conflicted;

  void add(ByteString key) {
    if (keys.size() < MultiplexLimits.MAX_READ_AHEAD_KEYS
        && bytes + key.size() <= MOST_BYTES
        && !keys.contains(key)) {
      keys.add(key);
      bytes += key.size();
    }
  }

  void noteConflict() {
    conflicted = true;
  }

  /**
   * Returns the keys to read ahead beside {@code first}, and forgets all. So a key that the body no
   * longer reads can cause one more conflict at most.
   */
  List<ByteString> takeBeside(ByteString first) {
    keys.remove(first);
    List<ByteString> others = conflicted ? List.copyOf(keys) : List.of();
    keys.clear();
    bytes = 0;
    conflicted = false;
    return others;
  }
}
