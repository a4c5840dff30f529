package io.noticedb.tc.route;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.KeyRange;
import io.noticedb.tc.base.RangeMap;
import java.util.List;
import java.util.UUID;
import org.junit.jupiter.api.Test;

class DcLayoutTest {
  private static final KeyRange FROM_H = KeyRange.from(new byte[] {'h'});
  private static final RangeMap<String> FLAGS = RangeMap.of("a:1");
  private static final DcLayout GROWN =
      DcLayout.first(FLAGS)
          .adding(1, new UUID(1, 1), "b:1")
          .giving(List.of(FROM_H), new DcLayout.Owner(1, false));

  @Test
  void theFlagsOfTheLastStartChangeNothingEvenIfTheirDcHasLeft() {
    DcLayout drained =
        GROWN.giving(List.of(KeyRange.all()), new DcLayout.Owner(1, false)).without(0);

    assertThat(addresses(GROWN, FLAGS)).containsExactly("a:1", "b:1");
    assertThat(addresses(drained, FLAGS)).containsExactly("b:1");
  }

  @Test
  void aNewAddressIsThatOfItsKeysOwner() {
    assertThat(addresses(GROWN, RangeMap.of("a:2"))).containsExactly("a:2", "b:1");
    assertThat(addresses(GROWN, FLAGS.with(FROM_H, "b:2"))).containsExactly("a:1", "b:2");
  }

  private static List<String> addresses(DcLayout layout, RangeMap<String> flags) {
    return layout.startedWith(flags, "here").dcs().stream().map(DcLayout.Dc::address).toList();
  }
}
