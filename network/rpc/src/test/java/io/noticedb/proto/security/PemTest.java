package io.noticedb.proto.security;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Path;
import java.util.Base64;
import java.util.List;
import org.junit.jupiter.api.Test;

class PemTest {
  @Test
  void doesNotShowAKeyThatWasGivenInPlaceOfItsPath() {
    String key = "-----BEGIN PRIVATE KEY-----\nsecret\n-----END PRIVATE KEY-----";

    for (String given : List.of(key, Base64.getEncoder().encodeToString(key.getBytes(US_ASCII)))) {
      assertThatThrownBy(() -> Pem.key(Path.of(given)))
          .hasMessageContaining("in place of its path")
          .hasMessageNotContaining(given);
    }
  }
}
