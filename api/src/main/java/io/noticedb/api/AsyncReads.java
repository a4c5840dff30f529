package io.noticedb.api;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** {@link Reads} that do not wait. */
public interface AsyncReads {
  CompletableFuture<byte @Nullable []> get(byte[] key);

  CompletableFuture<@Nullable String> get(String key);

  CompletableFuture<@Nullable Entry> getEntry(byte[] key);

  CompletableFuture<List<@Nullable Entry>> getAll(List<byte[]> keys);

  /** Reads the whole scan into memory, so give it a limit unless its range is small. */
  CompletableFuture<List<Entry>> scan(Scan scan);
}
