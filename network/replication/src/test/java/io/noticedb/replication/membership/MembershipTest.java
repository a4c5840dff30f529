package io.noticedb.replication.membership;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.api.InvalidArgumentException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class MembershipTest {
  @Test
  void membersAreKeptInTheOrderOfTheirNames() {
    assertThat(Membership.parse("b=[::1]:2, a=host:1")).hasToString("a=host:1,b=[::1]:2");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "host:1                | write NAME=HOST:PORT",
        "a=host:1,             | write NAME=HOST:PORT",
        "=host:1               | not a replica's name",
        "a b=host:1            | not a replica's name",
        "a=host                | not an address",
        "a=host:0              | a fixed port",
        "a=host:1,a=host:2     | shares its name or address",
        "a=host:1,b=host:1     | shares its name or address",
        "a=h:1,b=h:2,c=h:3,d=h:4,e=h:5,f=h:6,g=h:7,i=h:8 | at most 7"
      })
  void aBadListIsRefusedWithItsCause(String list, String cause) {
    assertThatThrownBy(() -> Membership.parse(list))
        .isInstanceOf(InvalidArgumentException.class)
        .hasMessageContaining(cause);
  }
}
