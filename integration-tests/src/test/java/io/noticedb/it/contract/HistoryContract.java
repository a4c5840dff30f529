package io.noticedb.it.contract;

import static io.noticedb.it.harness.Fixtures.assertFails;
import static io.noticedb.it.harness.Fixtures.bytes;
import static io.noticedb.it.harness.Watching.nextCommit;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;
import static org.awaitility.Awaitility.await;

import io.noticedb.api.AsyncStore;
import io.noticedb.api.AsyncTransaction;
import io.noticedb.api.Change;
import io.noticedb.api.Commit;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Limits;
import io.noticedb.api.Mutation;
import io.noticedb.api.OutOfRangeException;
import io.noticedb.api.Reason;
import io.noticedb.api.Revision;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.api.Transaction;
import io.noticedb.api.Watch;
import io.noticedb.it.harness.Fixtures;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

/** A store with a history shows its past, and tells watchers what each change replaced. */
interface HistoryContract extends StoreUnderTest {
  @Test
  default void aTransactionBeginsAtAnyVersionOrTime() {
    Store store = store();
    long empty;
    List<Long> versions = new ArrayList<>();
    try (Watch watch = store.watch(KeyRange.all())) {
      empty = watch.poll(Duration.ZERO).version();
      assertThat(watch.commitTime()).isNull();
      versions.add(
          store.commit(Commit.of().put(bytes("a"), bytes("1")).put(bytes("b"), bytes("1"))));
      nextCommit(watch);
      Instant first = watch.commitTime();
      await().until(() -> Instant.now().isAfter(first.plusMillis(1)));
      versions.add(store.delete("a"));
      versions.add(
          store.commit(
              Commit.of(new Mutation.DeleteRange(KeyRange.all())).put(bytes("c"), bytes("3"))));
      versions.add(store.put("c", "4"));

      try (Transaction past = store.beginAt(first)) {
        assertThat(past.readVersion()).isEqualTo(versions.get(0));
        assertThat(past.get("a")).isEqualTo("1");
        assertFails(Reason.READ_ONLY, () -> past.put("a", "2"));
      }
    }
    assertThat(contentsAt(empty)).isEmpty();
    AsyncTransaction later = AsyncStore.over(store).beginAt(versions.get(1)).join();
    assertThat(later.get("b").join()).isEqualTo("1");
    later.rollback().join();
    assertThat(versions).map(this::contentsAt).containsExactly("a=1 b=1", "b=1", "c=3", "c=4");
  }

  @Test
  default void aKeyThatHasExpiredIsThereAtAVersionFromWhenItHadNot() {
    try (Watch watch = store().watchWithPrevious(KeyRange.all())) {
      long version = store().put("brief", "v", Duration.ofMillis(1));
      nextCommit(watch);
      Instant expiry = watch.commitTime().plusMillis(1);
      Change removal = nextCommit(watch).changes().get(0);

      assertThat(watch.previous(removal).valueText()).isEqualTo("v");
      assertThat(contentsAt(version)).isEqualTo("brief=v");
      try (Transaction past = store().beginAt(expiry)) {
        assertThat(past.get("brief")).isNull();
      }
    }
  }

  @Test
  default void outsideTheHistoryTheOldestVersionIsNamed() {
    long newest = store().put("k", "v");
    OutOfRangeException gone =
        catchThrowableOfType(OutOfRangeException.class, () -> store().beginAt(Instant.MIN));

    assertThat(gone)
        .hasMessageEndingWith("the oldest version kept is " + gone.oldestVersion().orElseThrow());
    store().beginAt(gone.oldestVersion().orElseThrow()).close();
    assertFails(Reason.VERSION_AHEAD, () -> store().beginAt(newest + 1000));
    assertFails(Reason.VERSION_AHEAD, () -> store().beginAt(-1));
    assertFails(Reason.VERSION_AHEAD, () -> store().beginAt(Instant.MAX));
  }

  @Test
  default void aKeysRevisionsComeNewestFirst() {
    byte[] key = new byte[Limits.MAX_KEY_BYTES];
    List<Long> versions =
        List.of(
            store().put(key, bytes("1")),
            store().delete(key),
            store().put(key, bytes("2")),
            store().deleteRange(KeyRange.prefix(key)),
            store().put(key, bytes("3")));
    long before = Long.MAX_VALUE;
    for (int i = versions.size() - 1; i >= 0; i--) {
      Revision revision = store().revisionBefore(key, before);
      assertThat(revision.version()).isEqualTo(versions.get(i));
      assertThat(revision.time()).isNotNull();
      assertThat(revision.entry())
          .isEqualTo(i % 2 == 1 ? null : new Entry(key, bytes("" + (i / 2 + 1)), versions.get(i)));
      before = revision.version();
    }
    assertThat(store().revisionBefore(key, 0)).isNull();
  }

  @Test
  default void aWatchGivesPreviousValuesOnRequest() {
    byte[] large = new byte[Limits.MAX_VALUE_BYTES];
    long after = store().put(bytes("k"), large);
    store().put(bytes("k"), large);
    store().put("new", "1");
    store()
        .commit(
            Commit.of(new Mutation.DeleteRange(KeyRange.prefix("k")))
                .put(bytes("k"), bytes("2"))
                .delete(bytes("new")));

    List<Long> replaced = new ArrayList<>();
    try (Watch watch = store().watchWithPrevious(KeyRange.all(), after);
        Watch plain = store().watch(KeyRange.all(), after)) {
      for (int commit = 0; commit < 3; commit++) {
        for (Change change : nextCommit(watch).changes()) {
          replaced.add(
              watch.previous(change) == null ? null : watch.previous(change).version() - after);
        }
      }
      Change change = nextCommit(plain).changes().get(0);
      assertThatThrownBy(() -> plain.previous(change)).isInstanceOf(IllegalStateException.class);
    }
    assertThat(replaced).containsExactly(0L, null, null, null, 2L);
  }

  private String contentsAt(long version) {
    try (Transaction past = store().beginAt(version)) {
      return String.join(" ", Fixtures.texts(past.scan(Scan.all())));
    }
  }
}
