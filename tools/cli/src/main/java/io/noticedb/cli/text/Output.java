package io.noticedb.cli.text;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.gson.JsonObject;
import java.io.BufferedOutputStream;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Standard output: UTF-8 under any locale, and never silent about a failed write. */
public final class Output implements AutoCloseable {
  private static final int FILE_TYPE_BITS = 0xf000;
  private static final int CHARACTER_DEVICE = 0x2000;

  /** No more than a pipe's reader makes room for at a time. */
  private static final int PIECE_BYTES = 4 << 10;

  private final OutputStream stream;
  private Runnable onProgress = () -> {};

  public Output() {
    this(new FileOutputStream(FileDescriptor.out));
  }

  public Output(OutputStream destination) {
    stream = new BufferedOutputStream(destination);
  }

  /** Unlike {@link System#console}, this does not depend on where the input comes from. */
  public static boolean isTerminal() {
    return isDevice("/dev/stdout");
  }

  /** Whether both the input and the output are a terminal. */
  public static boolean isInteractive() {
    return hasConsole() && isDevice("/dev/stdin") && isTerminal();
  }

  private static boolean isDevice(String stream) {
    try {
      int mode = (Integer) Files.getAttribute(Path.of(stream), "unix:mode");
      return (mode & FILE_TYPE_BITS) == CHARACTER_DEVICE;
    } catch (IOException | UnsupportedOperationException e) {
      return hasConsole();
    }
  }

  @SuppressWarnings("SystemConsoleNull") // Where that is never null, we escape, which is safe.
  private static boolean hasConsole() {
    return System.console() != null;
  }

  /** Sets what runs between the pieces of a long line. */
  public void onProgress(Runnable action) {
    onProgress = action;
  }

  public void line(String text) {
    exact((text + "\n").getBytes(UTF_8));
  }

  public void json(JsonObject object) {
    line(SafeText.printableJson(object.toString()));
  }

  public void exact(byte[] bytes) {
    try {
      for (int at = 0; at < bytes.length; at += PIECE_BYTES) {
        if (at > 0) {
          onProgress.run();
        }
        stream.write(bytes, at, Math.min(PIECE_BYTES, bytes.length - at));
      }
    } catch (IOException e) {
      throw failed(e);
    }
  }

  /** Flushes, and leaves the descriptor open. */
  @Override
  public void close() {
    flush();
  }

  public void flush() {
    try {
      stream.flush();
    } catch (IOException e) {
      throw failed(e);
    }
  }

  private static RuntimeException failed(IOException cause) {
    return "Broken pipe".equals(cause.getMessage())
        ? new ReaderGone()
        : new UncheckedIOException(
            "cannot write the output (%s); send it elsewhere".formatted(cause.getMessage()), cause);
  }

  /** The other end of the pipe has read all that it wants, as {@code head} does. */
  public static final class ReaderGone extends RuntimeException {
    private static final long serialVersionUID = 1;
  }
}
