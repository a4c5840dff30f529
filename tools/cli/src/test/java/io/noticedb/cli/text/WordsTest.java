package io.noticedb.cli.text;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class WordsTest {
  @Test
  void quotesCountOnlyWhereAWordOrAnOptionsValueBegins() {
    assertThat(
            Words.split(" {\"a\":1}\tO'Brien \"a \\\"b\\n\" 'C:\\t' '' --if-value='x y' a#b # c"))
        .containsExactly("{\"a\":1}", "O'Brien", "a \"b\n", "C:\\t", "", "--if-value=x y", "a#b");
  }

  @Test
  void whatIsPrintedReadsBackAsTheSameBytes() {
    Random random = new Random(5);
    for (int i = 0; i < 2000; i++) {
      byte[] bytes = new byte[random.nextInt(12)];
      random.nextBytes(bytes);
      String quoted = '"' + SafeText.escape(bytes).replace("\"", "\\\"") + '"';
      assertThat(Words.bytes(Words.split(quoted).get(0))).as(quoted).isEqualTo(bytes);
    }
  }

  @Test
  void aRawByteIsNotTakenForHalfOfACharacter() {
    assertThat(Words.bytes(Words.split("😀\\x80").get(0))).asHexString().isEqualTo("F09F988080");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      value = {
        "put \"a|column 5: this quote is never closed",
        "put 'a'b|column 8: text follows a closing quote",
        "put C:\\temp|column 7: unknown escape",
        "put \\xf|column 5: unknown escape",
        "put “a”|column 5: a curly quote",
        "put a\u00a0b|column 6: U+00A0 NO-BREAK SPACE"
      })
  void aMalformedLineNamesItsColumn(String line, String message) {
    assertThatThrownBy(() -> Words.split(line)).hasMessageStartingWith(message);
  }
}
