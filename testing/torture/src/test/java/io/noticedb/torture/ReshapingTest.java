package io.noticedb.torture;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.torture.cluster.StoreFailure;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;

class ReshapingTest {
  @Test
  void aDcThatKeepsKeysOrGetsNoneFailsTheDrill() {
    List<String> layout =
        List.of(
            "{\"start\":\"\",\"end\":\"k\",\"dc\":\"a:1\"}", "{\"start\":\"k\",\"dc\":\"b:2\"}");

    Reshaping.checkOwners(Set.of("a:1", "b:2"), layout);
    assertThatThrownBy(() -> Reshaping.checkOwners(Set.of("a:1"), layout))
        .isInstanceOf(StoreFailure.class)
        .hasMessageContaining("b:2");
    assertThatThrownBy(() -> Reshaping.checkOwners(Set.of("a:1", "b:2", "c:3"), layout))
        .isInstanceOf(StoreFailure.class)
        .hasMessageContaining("c:3");
  }
}
