package io.noticedb.server.store;

import io.noticedb.api.Entry;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Gathers the entries of a scan or a getAll into replies. */
final class EntryPages<E extends @Nullable Entry, R> extends PagedRead<R> {
  interface Opener<E extends @Nullable Entry> {
    /** Opens a source that asks before each fetch how long it may wait for the DC. */
    Source<E> open(Supplier<Duration> timeout);
  }

  /** Any thread may run {@code keepAlive}. */
  record Source<E extends @Nullable Entry>(
      Iterator<E> entries, Runnable keepAlive, Runnable close) {}

  private final Opener<E> opener;
  private final int overheadBytes;
  private final Function<List<E>, R> encoder;
  private List<E> gathered = new ArrayList<>();
  private volatile @Nullable Source<E> source;
  private Runnable afterClose = () -> {};

  /** Each entry counts for {@code overheadBytes} beyond its key and value. */
  EntryPages(
      BooleanSupplier attached,
      Supplier<Duration> timeout,
      Opener<E> opener,
      int overheadBytes,
      Function<List<E>, R> encoder) {
    super(attached, timeout);
    this.opener = opener;
    this.overheadBytes = overheadBytes;
    this.encoder = encoder;
  }

  /** Has {@link #close} run this, whether or not the source was opened. */
  EntryPages<E, R> closing(Runnable afterClose) {
    this.afterClose = afterClose;
    return this;
  }

  @Override
  protected boolean gather() {
    if (source == null) {
      source = opener.open(this::tryTimeout);
    }
    Iterator<E> entries = source.entries();
    for (int bytes = 0; bytes < REPLY_BYTES && entries.hasNext(); ) {
      E entry = entries.next();
      gathered.add(entry);
      bytes += overheadBytes + (entry == null ? 0 : entry.key().length + entry.value().length);
    }
    return !entries.hasNext();
  }

  @Override
  protected boolean isEmpty() {
    return gathered.isEmpty();
  }

  @Override
  protected R take() {
    List<E> page = gathered;
    gathered = new ArrayList<>();
    return encoder.apply(page);
  }

  @Override
  void keepAlive() {
    Source<E> open = source;
    if (open != null) {
      open.keepAlive().run();
    }
  }

  /** Lets go of everything: the call may outlive this for as long as the client reads nothing. */
  @Override
  public void close() {
    gathered = new ArrayList<>();
    if (source != null) {
      source.close().run();
      source = null;
    }
    afterClose.run();
  }
}
