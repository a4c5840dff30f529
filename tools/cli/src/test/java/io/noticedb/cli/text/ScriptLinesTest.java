package io.noticedb.cli.text;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayInputStream;
import java.nio.charset.Charset;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ScriptLinesTest {
  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"})
  void everyEncodingAndLineEndGivesTheSameLines(Charset charset) {
    // U+010A and U+0D0A hold the bytes of line ends.
    List<String> clean = List.of("put é \u010a\u0d0a😀", "", "get é");
    for (String mark : List.of("", "\ufeff")) {
      for (String end : List.of("\n", "\r\n", "\r")) {
        for (String last : List.of("", end)) {
          ScriptLines lines = of((mark + String.join(end, clean) + last).getBytes(charset));
          assertThat(Stream.generate(lines::next).takeWhile(Objects::nonNull)).isEqualTo(clean);
        }
      }
    }
  }

  @Test
  void aCodePageIsRefusedOnTheLineThatUsesIt() {
    ScriptLines lines = of("get a\r\nget é\r\n".getBytes(ISO_8859_1));
    assertThat(lines.next()).isEqualTo("get a");
    assertThatThrownBy(lines::next).hasMessageContaining("not UTF-8");
    assertThat(lines.number()).isEqualTo(2);
  }

  @Test
  void aLineHasABound() {
    assertThatThrownBy(of(new byte[ScriptLines.MAX_LINE_UNITS + 1])::next)
        .hasMessageContaining("characters long");
  }

  private static ScriptLines of(byte[] script) {
    return new ScriptLines(new ByteArrayInputStream(script), "script");
  }
}
