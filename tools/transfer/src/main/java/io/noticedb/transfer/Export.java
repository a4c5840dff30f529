package io.noticedb.transfer;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.noticedb.api.AbortedException;
import io.noticedb.api.Cursor;
import io.noticedb.api.Entry;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import java.io.BufferedWriter;
import java.io.IOException;
import java.io.Writer;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.channels.WritableByteChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.function.LongConsumer;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * Writes the entries of one scan in UTF-8. An interrupt of the thread makes it fail.
 *
 * @param progress is given the size of each record that is written
 */
public record Export(Format format, boolean byteOrderMark, LongConsumer progress) {
  /** Ends a stream that failed. With its open quote, it is neither JSON nor a row. */
  private static final String UNFINISHED = "\"the export failed here, and is incomplete\n";

  private static final int BUFFER_CHARACTERS = 64 << 10;

  /** Whether a path is a pipe, a device or an open descriptor, which no rename may replace. */
  public static boolean isStream(Path path) {
    return Stream.of("/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd")
            .anyMatch(path::startsWith)
        || (Files.exists(path) && !Files.isRegularFile(path) && !Files.isDirectory(path));
  }

  /**
   * Makes or replaces a file, and returns the number of records.
   *
   * @throws TransferException and leaves the file as it was
   */
  public long toFile(Supplier<Cursor> scan, Path file) {
    try {
      if (Files.isDirectory(file)) {
        throw new IOException("it is a directory");
      }
      if (isStream(file)) {
        try (FileChannel stream = FileChannel.open(file, StandardOpenOption.APPEND)) {
          return toStream(scan, stream);
        }
      }
      try (Draft draft = new Draft(file)) {
        long records = write(scan, writerOn(draft.begin()));
        draft.publish();
        return records;
      }
    } catch (IOException | NoticeDbException e) {
      throw new TransferException("%s. Nothing was written to %s".formatted(explain(e), file), e);
    }
  }

  /**
   * Writes to a channel, leaves it open, and returns the number of records.
   *
   * @throws TransferException after a last line that no import accepts, if that can be written
   */
  public long toStream(Supplier<Cursor> scan, WritableByteChannel channel) {
    ScanOutput pieces = new ScanOutput(channel);
    Writer out = writerOn(pieces);
    try {
      return write(() -> pieces.follow(scan.get()), out);
    } catch (IOException | NoticeDbException e) {
      TransferException failure =
          new TransferException(explain(e) + ". The output is incomplete; discard it", e);
      if (e instanceof NoticeDbException) {
        markUnfinished(out, failure);
      }
      throw failure;
    }
  }

  private static void markUnfinished(Writer out, TransferException failure) {
    boolean interrupted = Thread.interrupted(); // Or the channel would close itself.
    try {
      out.append(UNFINISHED).flush();
    } catch (IOException e) {
      failure.addSuppressed(e);
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  private static Writer writerOn(WritableByteChannel channel) {
    return new BufferedWriter(
        Channels.newWriter(channel, UTF_8.newEncoder(), BUFFER_CHARACTERS), BUFFER_CHARACTERS);
  }

  private long write(Supplier<Cursor> scan, Writer out) throws IOException {
    if (byteOrderMark) {
      out.write(Characters.BYTE_ORDER_MARK);
    }
    Sink sink = format == Format.JSONL ? new JsonSink(out) : new TableSink(out, format);
    long records = 0;
    try (Cursor entries = scan.get()) {
      while (entries.hasNext()) {
        if (Thread.currentThread().isInterrupted()) {
          throw Reason.INTERRUPTED.exception("the export was interrupted");
        }
        Entry entry = entries.next();
        sink.write(entry);
        progress.accept((long) entry.key().length + entry.value().length);
        records++;
      }
    }
    out.flush();
    return records;
  }

  private static String explain(Exception failure) {
    if (Thread.currentThread().isInterrupted()) {
      return "the export was interrupted";
    } else if (failure instanceof IOException io) {
      return "cannot write the export (%s); send it elsewhere"
          .formatted(TransferException.explain(io));
    } else if (failure instanceof AbortedException aborted) {
      return "the export's snapshot did not last (%s); run it again".formatted(aborted.reason());
    }
    return String.valueOf(failure.getMessage());
  }
}
