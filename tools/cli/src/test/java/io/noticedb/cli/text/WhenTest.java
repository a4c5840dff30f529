package io.noticedb.cli.text;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneId;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import picocli.CommandLine.TypeConversionException;

class WhenTest {
  private final When.Parser parser = new When.Parser();

  @ParameterizedTest
  @ValueSource(
      strings = {
        "2027-01-31T09:30:00Z",
        "2027-01-31t09:30z",
        "2027-01-31 10:30:00+01:00",
        "2027-01-31T10:30:00.000+0100",
        "2027-01-31 10:30:00 +01"
      })
  void aTimeIsReadAsPeopleTypeIt(String text) {
    assertThat(parser.convert(text).time()).isEqualTo("2027-01-31T09:30:00Z");
  }

  @Test
  void aNumberIsAVersionASpanIsAgoAndATimeWithoutAnOffsetIsLocal() {
    assertThat(parser.convert("0")).isEqualTo(new When(0, null));
    assertThat(parser.convert("2d ago").time())
        .isBetween(
            Instant.now().minus(Duration.ofDays(3)), Instant.now().minus(Duration.ofDays(1)));
    assertThat(parser.convert("2027-01-31").time())
        .isEqualTo(parser.convert("2027-01-31 00:00").time())
        .isEqualTo(LocalDate.of(2027, 1, 31).atStartOfDay(ZoneId.systemDefault()).toInstant());
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "-5m",
        "5x",
        "01/02/2027",
        "2027-02-30",
        "99999999999999999999",
        "2027-01-31T25:00"
      })
  void anythingElseIsRefused(String text) {
    assertThatThrownBy(() -> parser.convert(text)).isInstanceOf(TypeConversionException.class);
  }
}
