package io.noticedb.cli.text;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.util.HexFormat;
import java.util.Random;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;

class SafeTextTest {
  @Test
  void keepsLettersAndEscapesWhatATerminalWouldObey() {
    String stored = "é日本👍\033[2J\t\n\\" + (char) 0x9b + (char) 0x202e;
    assertThat(SafeText.escape(stored.getBytes(UTF_8)))
        .isEqualTo("é日本👍\\x1b[2J\\x09\\x0a\\\\\\xc2\\x9b\\xe2\\x80\\xae");
  }

  @Test
  void anyBytesCanBeReadBackFromTheirEscapedForm() {
    Random random = new Random(1);
    for (int i = 0; i < 5000; i++) {
      byte[] bytes = new byte[random.nextInt(12)];
      random.nextBytes(bytes);
      String escaped = SafeText.escape(bytes);
      assertThat(escaped.chars()).noneMatch(Character::isISOControl);
      assertThat(unescape(escaped)).isEqualTo(bytes);
    }
  }

  @Test
  void jsonEscapesTheControlCharactersThatItWouldAllow() {
    assertThat(SafeText.printableJson("\"" + (char) 0x9b + "é\"")).isEqualTo("\"\\u009bé\"");
  }

  private static byte[] unescape(String text) {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    for (Matcher part = Pattern.compile("\\\\x(..)|\\\\?(.)").matcher(text); part.find(); ) {
      bytes.writeBytes(
          part.group(1) == null
              ? part.group(2).getBytes(UTF_8)
              : HexFormat.of().parseHex(part.group(1)));
    }
    return bytes.toByteArray();
  }
}
