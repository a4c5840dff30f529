package io.noticedb.it.harness;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class SandboxTest {
  @Test
  void noAddressIsGivenOutTwiceThoughNothingListensThere() {
    assertThat(Stream.generate(Sandbox::freeAddress).limit(20)).doesNotHaveDuplicates();
  }
}
