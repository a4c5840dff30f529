package io.noticedb.transfer;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Entry;
import io.noticedb.api.Limits;
import io.noticedb.api.Text;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class RoundTripTest {
  private static final List<String> PIECES =
      List.of(
          "=", "+", "-", "@", "＝", ",", ";", "|", "\t", "\r", "\n", " ", "\"", "'", "\\", "\\x41",
          "#", "a", "1", "é", "😀", "key", "value", "sep=", "\0", "\u001a", "\u001b", "\u0085",
          "\u00a0", "\u2028", "\u202e", "\u3000", "\ufeff", "\ufffd");

  /** A formula's sign wherever any locale's spreadsheet could begin a cell. */
  private static final Pattern FORMULA = Pattern.compile("(?m)(^|[,;|\t])[\" ]*[=+@＝-]");

  private static List<Entry> awkwardEntries() {
    long seed = Long.getLong("seed", 7);
    System.out.println("seed " + seed);
    Random random = new Random(seed);
    List<Entry> entries = new ArrayList<>();
    for (int i = 0; i < 2000; i++) {
      long expiry = i % 5 == 0 ? Samples.NOW_MILLIS + 1 + random.nextInt(1 << 30) : Entry.NEVER;
      entries.add(new Entry(bytes(random), bytes(random), 0, expiry));
    }
    return entries;
  }

  private static byte[] bytes(Random random) {
    if (random.nextInt(5) == 0) {
      byte[] any = new byte[random.nextInt(8)];
      random.nextBytes(any);
      return any;
    }
    return random
        .ints(random.nextInt(5), 0, PIECES.size())
        .mapToObj(PIECES::get)
        .collect(Collectors.joining())
        .getBytes(UTF_8);
  }

  @ParameterizedTest
  @EnumSource
  void anyBytesAndExpiryTimesComeBackExactly(Format format) {
    List<Entry> entries = awkwardEntries();
    byte[] file = Samples.export(entries, format);

    assertThat(Samples.load(file, Samples.inferred(format))).isEqualTo(entries);
    assertThat(Text.decode(file)).doesNotContainPattern("[\\p{Cc}\\x{2028}\\x{202e}&&[^\n\t]]");
  }

  @ParameterizedTest
  @EnumSource(names = {"CSV", "TSV"})
  void noCellBeginsAFormulaWhateverTheDelimiter(Format format) {
    List<Entry> entries = awkwardEntries();
    String file = Text.decode(Samples.export(entries, format));

    assertThat(file).doesNotContainPattern(FORMULA).hasLineCount(entries.size() + 1);
  }

  @Test
  void theLargestRecordFitsALineWithEveryByteEscaped() {
    Format format = Format.JSONL; // Its escapes are the longest.
    List<Entry> largest =
        List.of(new Entry(new byte[Limits.MAX_KEY_BYTES], new byte[Limits.MAX_VALUE_BYTES], 0));

    assertThat(Samples.load(Samples.export(largest, format), Samples.inferred(format)))
        .isEqualTo(largest);
  }

  @ParameterizedTest
  @EnumSource
  void anEmptyRangeComesBackEmpty(Format format) {
    assertThat(Samples.load(Samples.export(List.of(), format), Samples.inferred(format))).isEmpty();
  }

  @Test
  void onlyWhatNeedsItIsEscaped() {
    List<Entry> entries =
        List.of(
            Samples.entry("path", "C:\\temp, a-b"),
            Samples.entry("sum", "=1+2;@x\\"),
            new Entry(new byte[0], new byte[] {-1}, 3, 4));

    assertThat(Text.decode(Samples.export(entries, Format.CSV)))
        .isEqualTo(
            """
            key,value,expires_at_unix_millis,backslash_escapes
            path,"C:\\temp, a-b",,
            sum,\\=1+2;\\@x\\\\,,yes
            "",\\xff,4,yes
            """);
    assertThat(Text.decode(Samples.export(entries.subList(1, 3), Format.JSONL)))
        .isEqualTo(
            """
            {"key":"sum","value":"=1+2;@x\\\\"}
            {"key":"","value_base64":"/w==","expires_at_unix_millis":4}
            """);
  }
}
