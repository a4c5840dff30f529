package io.noticedb.it.powercut;

import java.io.ByteArrayOutputStream;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * One call in the output of {@code strace -f -y -xx}.
 *
 * @param begin the line on which it began, as {@code end} is the one on which it returned
 */
record SystemCall(String name, String arguments, long result, int begin, int end) {
  private static final Pattern LINE = Pattern.compile("(\\d+) +(?:<\\.\\.\\. )?(\\w+)(.*)");
  private static final Pattern RESULT = Pattern.compile("\\) += (-?\\d+)");
  private static final Pattern DESCRIPTOR = Pattern.compile("^\\(\\d+<([^>]*)>");
  private static final Pattern STRING = Pattern.compile("\"([^\"]*)\"");
  private static final HexFormat HEX = HexFormat.of().withPrefix("\\x");

  /** The calls that succeeded. One that another thread's cut into has two lines. */
  static List<SystemCall> parse(List<String> lines) {
    List<SystemCall> calls = new ArrayList<>();
    Map<String, Integer> unfinished = new HashMap<>();
    for (int at = 0; at < lines.size(); at++) {
      Matcher line = LINE.matcher(lines.get(at));
      if (!line.matches()) {
        continue;
      }
      Matcher result = RESULT.matcher(line.group(3));
      if (line.group(3).endsWith("<unfinished ...>")) {
        unfinished.put(line.group(1), at);
      } else if (result.find() && !result.group(1).startsWith("-")) {
        int begin = line.group(3).startsWith(" resumed>") ? unfinished.get(line.group(1)) : at;
        String text = lines.get(begin);
        calls.add(
            new SystemCall(
                line.group(2),
                text.substring(text.indexOf('(')),
                Long.parseLong(result.group(1)),
                begin,
                at));
      }
    }
    return calls;
  }

  boolean isSync() {
    return name.endsWith("sync");
  }

  /** The path or socket behind the first argument, or nothing if that is no descriptor. */
  String target() {
    Matcher descriptor = DESCRIPTOR.matcher(arguments);
    return descriptor.find() ? text(descriptor.group(1)) : "";
  }

  List<String> paths() {
    return STRING.matcher(arguments).results().map(each -> text(each.group(1))).toList();
  }

  /** What a write has written. Throws if the trace has cut that short. */
  byte[] written() {
    ByteArrayOutputStream all = new ByteArrayOutputStream();
    STRING.matcher(arguments).results().forEach(it -> all.writeBytes(HEX.parseHex(it.group(1))));
    byte[] written = new byte[(int) result];
    System.arraycopy(all.toByteArray(), 0, written, 0, written.length);
    return written;
  }

  /** The length that a truncation has set. */
  int length() {
    return Integer.parseInt(arguments.replaceFirst(".*>, (\\d+).*", "$1"));
  }

  private static String text(String hex) {
    return new String(HEX.parseHex(hex), StandardCharsets.UTF_8);
  }
}
