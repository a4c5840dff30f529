package io.noticedb.cli.server;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.api.KeyRange;
import io.noticedb.cli.process.UsageException;
import io.noticedb.tc.base.RangeMap;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DcAddressesTest {
  @Test
  void putsTheDcsInKeyOrderAndReadsEscapes() {
    RangeMap<String> dcs = DcAddresses.parse(List.of("\\xff=c:3", "a:1", "k=\"v\" \\x2c=b:2"));

    assertThat(dcs.spans()).map(RangeMap.Span::value).containsExactly("a:1", "b:2", "c:3");
    assertThat(dcs.spans().get(1).range())
        .isEqualTo(KeyRange.of("k=\"v\" ,".getBytes(UTF_8), new byte[] {-1}));
  }

  @ParameterizedTest
  @CsvSource({
    "m=b:2, without a key",
    "a:1 b:2, would begin at the key",
    "a:1 m=b:2 m=c:3, would begin at the key",
    "a:1 m=a:1, twice",
    "a:1 m=b, not an address",
    "a:1 \\q=b:2, unknown escape"
  })
  void refusesWhatIsNoLayout(String values, String cause) {
    assertThatThrownBy(() -> DcAddresses.parse(List.of(values.split(" "))))
        .isInstanceOf(UsageException.class)
        .hasMessageContaining(cause);
  }
}
