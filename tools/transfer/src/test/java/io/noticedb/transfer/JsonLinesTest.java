package io.noticedb.transfer;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.api.Limits;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class JsonLinesTest {
  private static final Layout JSON = Samples.inferred(Format.JSONL);
  private static final String GOOD = "{\"key\":\"a\",\"value\":\"1\"}\n";

  @ParameterizedTest
  @ValueSource(
      strings = {
        "{'key':'a','value':'1','version':7}",
        "{'key_hex':'61','value_hex':'31','version':7}",
        "{'value_base64':'MQ==','key_base64':'YQ'}",
        "\r\n  \n\ufeff { 'Key' : 'a', 'Value' : '\\u0031', 'expires_at_unix_millis' : null }\r"
      })
  void everySpellingGivesTheSameRecord(String file) {
    assertThat(Samples.load(file.replace('\'', '"'), JSON))
        .containsExactly(Samples.entry("a", "1"));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          {"key":"a","value":"\\ud800"}                        | half of a surrogate pair
          {"key":"a","key":"b","value":""}                     | comes twice
          {"key":"a","key_base64":"YQ==","value":""}           | two fields give the key
          {"key":"a"}                                          | the value is missing
          {"value":"a"}                                        | the key is missing
          {"key":"a","value":null}                             | not a string
          {"key":1,"value":""}                                 | not a string
          {"key":"a","value_base64":"*"}                       | not Base64
          {"key_hex":"6","value":""}                           | not hexadecimal
          {"key":"a","value":"","expires_at_unix_millis":-1}   | every digit
          {"key":"a","value":"","expires_at_unix_millis":NaN}  | not one JSON object
          {"key":"a","value":"1"}{"key":"b","value":"2"}       | not one JSON object
          {"key":"a","value":"1                                | cut short
          {key:"a",value:"1"}                                  | not one JSON object
          [{"key":"a","value":"1"}]                            | jq -c
          key,value                                            | --format csv
          """)
  void aBadLineIsNamedWithItsCause(String line, String cause) {
    assertThatThrownBy(() -> Samples.load(GOOD + "\n" + line, JSON))
        .hasMessageStartingWith("line 3: ")
        .hasMessageContaining(cause);
  }

  @Test
  void linesKeysAndNestingAreBounded() {
    String longKey = GOOD.replace("\"a\"", '"' + "k".repeat(Limits.MAX_KEY_BYTES + 1) + '"');

    assertThatThrownBy(() -> Samples.load(longKey, JSON))
        .hasMessageStartingWith("line 1: the key is 16385 bytes");
    assertThatThrownBy(() -> Samples.load(GOOD + "x".repeat(Lines.MAX_CHARACTERS + 1), JSON))
        .hasMessageStartingWith("line 2: the line is over");
    assertThatThrownBy(() -> Samples.load("{\"x\":" + "[".repeat(100_000), JSON))
        .hasMessageContaining("not one JSON object");
  }

  @Test
  void expiredRecordsAreCountedAndUnknownFieldsNoted() {
    String file = GOOD + GOOD.replace("}", ",\"ttl\":[5],\"expires_at_unix_millis\":1.0}");

    assertThat(Samples.reading(file.getBytes(UTF_8), JSON, 1).check(Samples.CLOCK))
        .isEqualTo(new Import.Result(1, 1, List.of("ignored the field \"ttl\"")));
    assertThat(Samples.load(file, JSON)).hasSize(1);
  }
}
