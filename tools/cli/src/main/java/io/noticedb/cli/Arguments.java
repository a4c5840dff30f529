package io.noticedb.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.noticedb.cli.process.UsageException;
import io.noticedb.transfer.Characters;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Reads the command line as UTF-8, whatever the locale.
 *
 * <p>The JVM decodes arguments by the locale, and replaces what does not fit, so that two keys
 * could become one. Linux still has the bytes.
 */
final class Arguments {
  private static final Path RAW = Path.of("/proc/self/cmdline");
  private static final int REPLACEMENT = 0xfffd;

  private Arguments() {}

  static String[] asUtf8(String[] decoded) {
    List<byte[]> raw = rawArguments();
    String[] arguments = new String[decoded.length];
    for (int i = 0; i < decoded.length; i++) {
      int position = raw.size() - decoded.length + i;
      String text = recover(decoded[i], position < 0 ? null : raw.get(position));
      if (text == null) {
        throw new UsageException(
            "argument %s is not UTF-8; give other bytes with --hex".formatted(i + 1));
      }
      arguments[i] = text;
    }
    return arguments;
  }

  private static @Nullable String recover(String decoded, byte @Nullable [] raw) {
    Charset locale = Charset.forName(System.getProperty("sun.jnu.encoding", "UTF-8"));
    // The two differ if the JVM took the argument from a file.
    if (raw != null && new String(raw, locale).equals(decoded)) {
      return Characters.ofUtf8(raw);
    }
    return decoded.indexOf(REPLACEMENT) < 0 ? decoded : null;
  }

  /** A zero byte ends each argument. Latin-1 maps bytes to characters one to one. */
  private static List<byte[]> rawArguments() {
    try {
      String[] parts = Files.readString(RAW, ISO_8859_1).split("\0", -1);
      return Arrays.stream(parts, 0, parts.length - 1)
          .map(part -> part.getBytes(ISO_8859_1))
          .toList();
    } catch (IOException notLinux) {
      return List.of();
    }
  }
}
