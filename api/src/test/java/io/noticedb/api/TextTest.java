package io.noticedb.api;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.api.Test;

final class TextTest {
  @Test
  void wholeCharactersSurviveTheRoundTrip() {
    String text = "é\0" + Character.toString(0x1F600);
    assertThat(Text.encode(text)).hasSize(7);
    assertThat(Text.decode(Text.encode(text))).isEqualTo(text);
  }

  @Test
  void halfOfASurrogatePairIsRefused() {
    for (char half : new char[] {Character.MIN_HIGH_SURROGATE, Character.MAX_LOW_SURROGATE}) {
      assertThatThrownBy(() -> Text.encode("a" + half + "b"))
          .isInstanceOf(InvalidArgumentException.class)
          .hasMessageContaining("index 1");
    }
  }

  @Test
  void bytesThatAreNotUtf8AreRefused() {
    assertThatThrownBy(() -> Text.decode(new byte[] {'a', (byte) 0xff}))
        .isInstanceOf(InvalidArgumentException.class)
        .hasMessageContaining("is not UTF-8");
  }
}
