package io.noticedb.dc.store;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class EpochsTest {
  private final Epochs epochs = new Epochs();
  private final List<String> reclaimed = new ArrayList<>();

  @Test
  void reclaimsOnlyAfterThoseWhoCouldSeeTheThingHaveLeft() {
    int early = epochs.enter();
    epochs.retire(() -> reclaimed.add("id"));
    epochs.advance();
    int late = epochs.enter();
    long clock = epochs.current();

    epochs.advance();
    assertThat(reclaimed).isEmpty();
    assertThat(epochs.current()).isGreaterThan(clock);

    epochs.exit(early);
    epochs.advance();
    assertThat(reclaimed).containsExactly("id");
    epochs.exit(late);
  }

  @Test
  void protectsMoreThreadsThanItHasSlots() {
    List<Integer> tickets = IntStream.range(0, 500).mapToObj(i -> epochs.enter()).toList();
    epochs.retire(() -> reclaimed.add("id"));

    tickets.subList(0, 499).forEach(epochs::exit);
    epochs.advance();
    assertThat(reclaimed).isEmpty();

    epochs.exit(tickets.get(499));
    epochs.advance();
    assertThat(reclaimed).containsExactly("id");
  }
}
