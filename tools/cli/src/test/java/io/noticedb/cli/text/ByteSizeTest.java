package io.noticedb.cli.text;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ByteSizeTest {
  @ParameterizedTest
  @CsvSource({
    "12,12",
    "12B,12",
    "64MiB,67108864",
    "64m,67108864",
    "64MB,64000000",
    "2 GiB,2147483648"
  })
  void readsBinaryAndDecimalUnits(String text, long bytes) {
    assertThat(new ByteSize().convert(text)).isEqualTo(bytes);
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "-1", "1.5GiB", "lots", "999999999999TiB"})
  void saysWhatASizeLooksLike(String text) {
    assertThatThrownBy(() -> new ByteSize().convert(text)).hasMessageContaining("such as 64MiB");
  }
}
