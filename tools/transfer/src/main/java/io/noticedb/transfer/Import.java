package io.noticedb.transfer;

import io.noticedb.api.Commit;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.channels.FileChannel;
import java.nio.channels.ReadableByteChannel;
import java.nio.file.Path;
import java.time.InstantSource;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import java.util.function.Supplier;

/** One import of one file. One thread runs it, and any may stop it. */
public final class Import implements AutoCloseable {
  public static final int DEFAULT_BATCH_RECORDS = 1000;
  public static final int MAX_BATCH_RECORDS = 100_000;

  /**
   * What an import did.
   *
   * @param expired how many more records were left out, because their time had passed
   * @param notes what was passed over or inferred, a line for each
   */
  public record Result(long records, long expired, List<String> notes) {}

  private final ReadableByteChannel in;
  private final Layout layout;
  private final long fromLine;
  private final LongConsumer progress;
  private volatile boolean stopped;

  /**
   * Takes over a channel, and closes it in the end.
   *
   * @param fromLine records that end before this line are passed over
   * @param progress is given the size of each piece that is read
   */
  public Import(ReadableByteChannel in, Layout layout, long fromLine, LongConsumer progress) {
    this.in = in;
    this.layout = layout;
    this.fromLine = fromLine;
    this.progress = progress;
  }

  /** Opens a file to import, or throws {@link TransferException}. */
  public static FileChannel open(Path file) {
    try {
      return FileChannel.open(file);
    } catch (IOException e) {
      throw new TransferException(
          "cannot read %s (%s); check the path".formatted(file, TransferException.explain(e)), e);
    }
  }

  /** Such as "1 record". */
  public static String records(long count) {
    return count + (count == 1 ? " record" : " records");
  }

  /**
   * Stores the records, in commits of up to {@code batchRecords}.
   *
   * @throws TransferException saying what was committed, and how to resume
   */
  public Result into(Consumer<Commit> store, int batchRecords, InstantSource clock) {
    Batches batches = new Batches(store, clock, batchRecords, this::checkRunning);
    return run(batches, () -> batches.describeProgress(fromLine));
  }

  /** Reads the file as {@link #into} does, and stores nothing. */
  public Result check(InstantSource clock) {
    Batches batches = new Batches(commit -> {}, clock, DEFAULT_BATCH_RECORDS, this::checkRunning);
    return run(batches, () -> "This was a dry run");
  }

  private Result run(Batches batches, Supplier<String> outcome) {
    try {
      Lines lines = new Lines(new TextDecoder(in, layout.encoding(), progress));
      lines.skip(layout.skipLines());
      Source source =
          layout.format() == Format.JSONL
              ? new JsonSource(lines, fromLine)
              : new TableSource(lines, layout, fromLine);
      for (Item item = source.next(); item != null; item = source.next()) {
        batches.add(item);
      }
      batches.flush();
      checkRunning();
      return batches.result(source.notes());
    } catch (RuntimeException | OutOfMemoryError e) {
      throw new TransferException(explain(e) + ". " + outcome.get(), e);
    }
  }

  private String explain(Throwable failure) {
    if (failure instanceof NoticeDbException refusal) {
      boolean tooLarge = refusal.reason() == Reason.TRANSACTION_TOO_LARGE;
      return refusal.getMessage() + (tooLarge ? " with --batch-size" : "");
    } else if (stopped) {
      return "the import was interrupted";
    } else if (failure instanceof BadLine) {
      return String.valueOf(failure.getMessage());
    } else if (failure instanceof UncheckedIOException
        && failure.getCause() instanceof IOException io) {
      return "cannot read the file (%s)".formatted(TransferException.explain(io));
    }
    return "unexpected " + failure;
  }

  private void checkRunning() {
    if (stopped) {
      throw new IllegalStateException("stopped");
    }
  }

  /**
   * Closes the input, which ends a wait for it, and makes a running import fail. A commit that is
   * under way finishes first, so that its outcome is known.
   */
  @Override
  public void close() {
    stopped = true;
    try {
      in.close();
    } catch (IOException ignored) {
      // It was only read, so nothing is lost.
    }
  }
}
