package io.noticedb.cli.text;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.gson.JsonObject;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.Locale;

/** Standard output: UTF-8 under any locale, and never silent about a failed write. */
public final class Output implements AutoCloseable {
  /** The reader of a full pipe makes room for this much at a time. */
  private static final int PIECE_BYTES = 4 << 10;

  private final OutputStream stream;
  private Runnable onProgress = () -> {};

  public Output(OutputStream destination) {
    stream = new BufferedOutputStream(destination);
  }

  /** Sets what runs between the pieces of a long line. */
  public void onProgress(Runnable action) {
    onProgress = action;
  }

  public void line(String text) {
    exact((text + "\n").getBytes(UTF_8));
  }

  /** Prints a line, with any unsafe characters in the arguments escaped. */
  @SuppressWarnings("AnnotateFormatMethod")
  public void format(String format, Object... arguments) {
    line(SafeText.printable(String.format(Locale.ROOT, format, arguments)));
  }

  /** Prints an object of one number. */
  public void json(String name, long value) {
    JsonObject object = new JsonObject();
    object.addProperty(name, value);
    json(object);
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
