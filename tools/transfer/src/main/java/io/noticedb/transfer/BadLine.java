package io.noticedb.transfer;

/** A line that is wrong, or that could be read in more than one way. */
final class BadLine extends RuntimeException {
  private static final long serialVersionUID = 1;
  private static final int QUOTED_CHARACTERS = 40;

  BadLine(long line, String causeAndNextStep) {
    super("line %s: %s".formatted(line, causeAndNextStep));
  }

  /** The start of a piece of the file, for a message. */
  static String quote(String text) {
    StringBuilder quoted = new StringBuilder("\"");
    text.codePoints()
        .limit(QUOTED_CHARACTERS)
        .forEach(c -> quoted.append(Characters.escapeIfUnsafe(c)));
    boolean cut = text.codePointCount(0, text.length()) > QUOTED_CHARACTERS;
    return quoted.append(cut ? "\"..." : "\"").toString();
  }
}
