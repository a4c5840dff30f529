package io.noticedb.rpc;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.proto.security.Credentials;
import io.noticedb.rpc.client.Connection;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class AddressTest {
  @ParameterizedTest
  @ValueSource(strings = {"127.0.0.1:0", "localhost:65535", "[::1]:7420"})
  void acceptsAHostAndAPort(String text) {
    Address address = Address.parse(text);
    assertThat(address).hasToString(text);
    try (Connection connection = new Connection(address, Credentials.NONE, 1)) {
      assertThat(connection.authority()).isEqualTo(text);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "7420", ":7420", "host", "host:65536", "::1:7420", "http://a:1"})
  void saysWhatAnAddressLooksLike(String text) {
    assertThatThrownBy(() -> Address.parse(text)).hasMessageContaining("write HOST:PORT");
  }
}
