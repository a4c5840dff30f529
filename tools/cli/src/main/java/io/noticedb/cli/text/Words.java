package io.noticedb.cli.text;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.noticedb.cli.process.UsageException;
import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Splits a line of the shell into words.
 *
 * <p>A quote counts only where a word or an option's value begins, so that <code>{"a":1}</code> and
 * {@code O'Brien} mean what they say. Outside quotes the only escapes are the two that {@link
 * SafeText} prints, so that output can be pasted back and {@code C:\temp} does not quietly gain a
 * tab.
 *
 * <p>A word is a string, for the option parser. A byte that is not text travels in it as the lone
 * surrogate U+DC00 plus the byte, which no decoded input holds; {@link #bytes} turns it back. So
 * does a quoted leading dash, to keep the word from being taken for an option.
 */
public final class Words {
  private static final int RAW_BYTE = 0xdc00;
  private static final Pattern OPTION_NAME = Pattern.compile("--[a-z-]+=(?=[\"'])");
  private static final Pattern NEGATIVE_NUMBER = Pattern.compile("-[0-9]+");
  private static final Pattern INVISIBLE = Pattern.compile("[\\p{Cc}\\p{Cf}\\p{Z}]");
  private static final String CURLY_QUOTES = "‘’‚“”„";

  private final String line;
  private int at;

  private Words(String line) {
    this.line = line;
  }

  /** The words before any comment. Throws {@link UsageException} if the line is malformed. */
  public static List<String> split(String line) {
    Words reader = new Words(line);
    List<String> words = new ArrayList<>();
    while (reader.skipToWord()) {
      words.add(reader.word());
    }
    return words;
  }

  /** The bytes of an argument in which only the escapes of a bare word are special. */
  public static byte[] unescape(String argument) {
    Words reader = new Words(argument);
    return bytes(reader.unescapeUntil(() -> reader.at == argument.length()));
  }

  /** The bytes that a word or an argument stands for. */
  public static byte[] bytes(String word) {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream(word.length());
    word.codePoints()
        .forEach(
            c -> {
              if (c < 0x80 || (c & ~0xff) == RAW_BYTE) {
                bytes.write(c);
              } else {
                bytes.writeBytes(Character.toString(c).getBytes(UTF_8));
              }
            });
    return bytes.toByteArray();
  }

  private boolean skipToWord() {
    while (at < line.length() && atWordEnd()) {
      at++;
    }
    return at < line.length() && line.charAt(at) != '#';
  }

  private boolean atWordEnd() {
    return at == line.length() || line.charAt(at) == ' ' || line.charAt(at) == '\t';
  }

  private String word() {
    Matcher option = OPTION_NAME.matcher(line).region(at, line.length());
    if (option.lookingAt()) {
      at = option.end();
      return option.group() + quoted();
    }
    char first = line.charAt(at);
    String word = first == '"' || first == '\'' ? quoted() : bare();
    boolean dashIsData =
        first != '-' && word.startsWith("-") && !NEGATIVE_NUMBER.matcher(word).matches();
    return dashIsData ? (char) (RAW_BYTE + '-') + word.substring(1) : word;
  }

  private String bare() {
    if (CURLY_QUOTES.indexOf(line.charAt(at)) >= 0) {
      throw malformed(at, "a curly quote quotes nothing; use \" or '");
    }
    int start = at;
    String word = unescapeUntil(this::atWordEnd);
    Matcher invisible = INVISIBLE.matcher(line).region(start, at);
    if (invisible.find()) {
      int c = line.codePointAt(invisible.start());
      throw malformed(
          invisible.start(),
          "U+%04X %s is invisible; remove it, or quote the word"
              .formatted(c, Character.getName(c)));
    }
    return word;
  }

  private String unescapeUntil(BooleanSupplier atEnd) {
    StringBuilder word = new StringBuilder();
    while (!atEnd.getAsBoolean()) {
      char c = line.charAt(at++);
      word.append(c == '\\' ? escape("\\", "\\") : c);
    }
    return word.toString();
  }

  private String quoted() {
    int start = at;
    char quote = line.charAt(at++);
    StringBuilder word = new StringBuilder();
    while (at < line.length()) {
      char c = line.charAt(at++);
      if (c == quote) {
        if (!atWordEnd()) {
          throw malformed(at, "text follows a closing quote; put a space between them");
        }
        return word.toString();
      }
      word.append(c == '\\' && quote == '"' ? escape("\\\"nrt", "\\\"\n\r\t") : c);
    }
    throw malformed(start, "this quote is never closed; close it on the same line");
  }

  /** Reads what follows a backslash: a byte in hexadecimal, or one of {@code names}. */
  private char escape(String names, String meanings) {
    int named = at < line.length() ? names.indexOf(line.charAt(at)) : -1;
    if (named >= 0) {
      at++;
      return meanings.charAt(named);
    }
    if (at + 3 > line.length()
        || line.charAt(at) != 'x'
        || !HexFormat.isHexDigit(line.charAt(at + 1))
        || !HexFormat.isHexDigit(line.charAt(at + 2))) {
      throw malformed(at - 1, "unknown escape; write \\\\ for a backslash, or \\xNN for a byte");
    }
    int value = HexFormat.fromHexDigits(line, at + 1, at + 3);
    at += 3;
    return (char) (value < 0x80 ? value : RAW_BYTE + value);
  }

  private UsageException malformed(int index, String problem) {
    return new UsageException(
        "column %s: %s".formatted(line.codePointCount(0, index) + 1, problem));
  }
}
