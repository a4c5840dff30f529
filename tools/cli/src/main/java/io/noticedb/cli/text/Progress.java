package io.noticedb.cli.text;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.LongConsumer;
import me.tongfei.progressbar.ConsoleProgressBarConsumer;
import me.tongfei.progressbar.ProgressBar;
import me.tongfei.progressbar.ProgressBarBuilder;
import me.tongfei.progressbar.ProgressBarConsumer;
import me.tongfei.progressbar.ProgressBarStyle;
import org.jline.terminal.spi.SystemStream;
import org.jline.terminal.spi.TerminalProvider;
import org.jspecify.annotations.Nullable;

/** A bar on standard error, if that is a terminal. It accepts the bytes of each step. */
public final class Progress implements LongConsumer, AutoCloseable {
  /** The total of work whose end is not known. */
  public static final long UNKNOWN = -1;

  private static final int USUAL_COLUMNS = 80;
  private static final int REDRAW_MILLIS = 200;
  private static final long SMALL_BYTES = 16 << 20;

  private record Shown(ProgressBar bar, ProgressBarConsumer line) {}

  private final @Nullable Shown shown;

  private Progress(@Nullable Shown shown) {
    this.shown = shown;
  }

  public static Progress hidden() {
    return new Progress(null);
  }

  public static Progress of(String task, long totalBytes) {
    int columns = terminalColumns();
    if (columns == 0) {
      return hidden();
    }
    // Left to itself, the library would open a terminal of its own on standard input.
    ProgressBarConsumer line =
        new ConsoleProgressBarConsumer(System.err, columns - 1) {
          @Override
          public void close() {
            System.err.flush(); // The next message takes the bar's line.
          }
        };
    boolean small = totalBytes != UNKNOWN && totalBytes < SMALL_BYTES;
    ProgressBar bar =
        new ProgressBarBuilder()
            .setTaskName(task)
            .setInitialMax(totalBytes)
            .setUnit(small ? " KiB" : " MiB", small ? 1 << 10 : 1 << 20)
            .setStyle(ProgressBarStyle.ASCII)
            .setUpdateIntervalMillis(REDRAW_MILLIS)
            .continuousUpdate()
            .setConsumer(line)
            .build();
    return new Progress(new Shown(bar, line));
  }

  /** Returns 0 if standard error is no terminal, or if there is no telling. */
  private static int terminalColumns() {
    if (Files.isRegularFile(Path.of("/dev/stderr"))) {
      return 0; // Spares loading the native library.
    }
    try {
      TerminalProvider system = TerminalProvider.load("jni");
      if (!system.isSystemStream(SystemStream.Error)) {
        return 0;
      }
      int columns = system.systemStreamWidth(SystemStream.Error);
      return columns > 1 ? columns : USUAL_COLUMNS;
    } catch (IOException | RuntimeException | LinkageError noNativeLibrary) {
      return 0;
    }
  }

  @Override
  public void accept(long bytes) {
    if (shown != null) {
      shown.bar().stepBy(bytes);
    }
  }

  /** Wipes the bar. */
  @Override
  public void close() {
    if (shown != null) {
      boolean interrupted = Thread.interrupted(); // Closing must wait for the last redraw.
      shown.bar().close();
      shown.line().clear();
      shown.line().close();
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }
}
