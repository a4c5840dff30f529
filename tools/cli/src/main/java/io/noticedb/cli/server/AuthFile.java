package io.noticedb.cli.server;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.noticedb.api.InvalidArgumentException;
import io.noticedb.cli.process.UsageException;
import io.noticedb.cli.text.ScriptLines;
import io.noticedb.cli.text.Words;
import io.noticedb.proto.security.Role;
import io.noticedb.proto.security.Tokens;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Pattern;

/**
 * Reads lines of {@code TOKEN ro|rw|admin [PREFIX]}, in the encodings and with the quoting of the
 * shell's scripts. Any word may be a token that is out of place, so no message shows one.
 */
final class AuthFile {
  private static final int MAX_LINES = 100_000;

  /** Finds the file's content given in place of its path, which no message may show. */
  private static final Pattern CONTENT = Pattern.compile("(?i)\\s(ro|rw|admin)(\\s|$)");

  /** Taken for a comment, such a prefix would leave its token with every key. */
  private static final Pattern HASH_AS_PREFIX = Pattern.compile("\\s*\\S+\\s+\\S+\\s+#\\S");

  private AuthFile() {}

  /** Throws {@link UsageException} with the line and the cause. */
  static Tokens read(Path file) {
    try (InputStream in = Files.newInputStream(file)) {
      return read(new ScriptLines(in, "auth file"), file);
    } catch (IOException e) {
      throw new UsageException(
          CONTENT.matcher(file.toString()).find()
              ? "cannot read the auth file, whose path looks like its lines; save those in a file,"
                  + " and name that"
              : "cannot read the auth file (%s); check its path and permissions".formatted(e));
    }
  }

  private static Tokens read(ScriptLines lines, Path file) {
    Tokens.Builder tokens = new Tokens.Builder();
    boolean empty = true;
    try {
      for (String line; (line = lines.next()) != null; ) {
        if (lines.number() > MAX_LINES) {
          throw new UsageException("an auth file has at most " + MAX_LINES + " lines");
        }
        List<String> words = Words.split(line);
        if (words.size() == 2 && HASH_AS_PREFIX.matcher(line).lookingAt()) {
          throw new UsageException(
              "the third word may be a prefix or a comment; quote it, or put a space after the #");
        }
        if (!words.isEmpty()) {
          add(words, tokens);
          empty = false;
        }
      }
    } catch (UsageException | InvalidArgumentException e) {
      throw new UsageException("%s, line %s: %s".formatted(file, lines.number(), e.getMessage()));
    }
    if (empty) {
      throw new UsageException(file + " has no token; add a line such as 'TOKEN admin'");
    }
    return tokens.build();
  }

  private static void add(List<String> words, Tokens.Builder tokens) {
    if (words.size() < 2 || words.size() > 3) {
      throw new UsageException(
          "expected TOKEN ro|rw|admin [PREFIX], with spaces between; quote a prefix that has one");
    }
    byte[] prefix = words.size() == 3 ? Words.bytes(words.get(2)) : new byte[0];
    if (words.size() == 3 && prefix.length == 0) {
      throw new UsageException("the prefix is empty; leave it out to allow every key");
    }
    tokens.add(new String(Words.bytes(words.get(0)), UTF_8), role(words.get(1)), prefix);
  }

  private static Role role(String word) {
    return Arrays.stream(Role.values())
        .filter(role -> role.name().equalsIgnoreCase(word))
        .findAny()
        .orElseThrow(() -> new UsageException("the second word must be ro, rw or admin"));
  }
}
