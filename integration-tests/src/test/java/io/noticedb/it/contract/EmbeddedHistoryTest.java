package io.noticedb.it.contract;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.api.KeyRange;
import io.noticedb.api.OutOfRangeException;
import io.noticedb.api.Store;
import io.noticedb.api.Transaction;
import io.noticedb.embedded.NoticeDb;
import io.noticedb.embedded.Options;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class EmbeddedHistoryTest implements HistoryContract {
  @AutoClose private static Store store;

  @BeforeAll
  static void open(@TempDir Path folder) {
    store = NoticeDb.open(folder, Options.defaults().withHistory(Duration.ofHours(1)));
  }

  @Override
  public Store store() {
    return store;
  }

  @Test
  void withoutAHistoryOnlyTheNewestVersionIsThere(@TempDir Path folder) {
    try (Store plain = NoticeDb.open(folder)) {
      long old = plain.put("k", "1");
      long newest = plain.put("k", "2");

      plain.beginAt(newest).close();
      assertThatThrownBy(() -> plain.beginAt(old))
          .isInstanceOf(OutOfRangeException.class)
          .hasMessageContainingAll("--history", "" + newest);
      assertThatThrownBy(() -> plain.watchWithPrevious(KeyRange.all()))
          .hasMessageContaining("--history");
    }
  }

  @Test
  void itBeginsWhenItIsTurnedOnAndEndsWhenItIsTurnedOff(@TempDir Path folder) {
    Options on = Options.defaults().withHistory(Duration.ofHours(1));
    List<Long> versions = new ArrayList<>();
    for (Options options : List.of(on, Options.defaults(), Options.defaults(), on, on)) {
      try (Store each = NoticeDb.open(folder, options)) {
        versions.add(each.put("k", "" + versions.size()));
      }
    }
    try (Store last = NoticeDb.open(folder, on)) {
      assertThatThrownBy(() -> last.beginAt(versions.get(1)))
          .hasMessageEndingWith("is " + versions.get(2));
      for (int run = 2; run < versions.size(); run++) {
        try (Transaction past = last.beginAt(versions.get(run))) {
          assertThat(past.get("k")).isEqualTo("" + run);
        }
      }
      try (Transaction beforeTheLast = last.beginAt(versions.get(4) - 1)) {
        assertThat(beforeTheLast.get("k")).isEqualTo("3");
      }
    }
  }
}
