package io.noticedb.bench;

import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** Checks on the values of flags. Each throws {@link Misuse}. */
final class Flags {

  private static final int MOST_SECONDS = 86_400;

  /** The command line is wrong. */
  static final class Misuse extends IllegalArgumentException {
    private static final long serialVersionUID = 1;

    Misuse(String message) {
      super(message);
    }
  }

  private Flags() {}

  static int within(String flag, int value, int least, int most) {
    if (value < least || value > most) {
      throw new Misuse(flag + " must be from " + least + " to " + most + ", not " + value);
    }
    return value;
  }

  static Duration seconds(String flag, double value, double least) {
    if (!(value >= least && value <= MOST_SECONDS)) {
      throw new Misuse(
          flag + " must be from " + least + " to " + MOST_SECONDS + " s, not " + value);
    }
    return Duration.ofNanos(Math.round(value * 1e9));
  }

  /** Fails before the run, and not after it, if a file that was asked for cannot be made. */
  static void checkOutput(@Nullable Path file) {
    if (file != null
        && (Files.isDirectory(file)
            || !Files.isDirectory(file.toAbsolutePath().resolveSibling(".")))) {
      throw new Misuse("cannot write " + file + "; name a file in a directory that exists");
    }
  }
}
