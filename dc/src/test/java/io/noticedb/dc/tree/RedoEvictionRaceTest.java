package io.noticedb.dc.tree;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.dc.probe.Probe;
import io.noticedb.spi.Write;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

class RedoEvictionRaceTest {
  private static final int KEYS = 4000;

  @Test
  void anEvictionDuringARedoLosesNoWrite() {
    TestTree before = new TestTree(new Tuning(80, 0, 16, 8), TestTree.AMPLE_MEMORY, Probe.NONE);
    for (int number = 0; number < KEYS; number++) {
      before.map.apply(commitsOf(number));
    }
    before.tidy();
    before.store.raiseHighestVersion(2);
    before.map.noteApplied(2);
    for (int id = 0; id < before.map.pages().idLimit(); id++) {
      long end = before.store.force();
      before.map.pages().move(id, page -> page.lastPosition() < end);
    }

    for (int round = 0; round < 10; round++) {
      assertThat(staleKeysAfterRedo(before.crash())).as("round %s", round).isEmpty();
    }
  }

  private static List<Write> commitsOf(int number) {
    return List.of(
        new Write(TestTree.key(number), "old".getBytes(UTF_8), 1),
        new Write(TestTree.key(number), "new".getBytes(UTF_8), 2));
  }

  private static List<Integer> staleKeysAfterRedo(TestTree test) {
    AtomicInteger current = new AtomicInteger();
    CompletableFuture<Void> evictor =
        CompletableFuture.runAsync(
            () -> {
              for (int number; (number = current.get()) < KEYS; ) {
                int ticket = test.tree.epochs.enter();
                Node head = Descent.to(test.tree, 0, TestTree.key(number), false);
                if (head instanceof Page && Flush.isClean(head)) {
                  PageCache.evict(test.tree, head);
                }
                test.tree.epochs.exit(ticket);
              }
            });
    List<Integer> stale = new ArrayList<>();
    for (int number = 0; number < KEYS; number = current.incrementAndGet()) {
      List<Write> commits = commitsOf(number);
      test.get(number); // Loads the leaf, as a reader or the cleaner may.
      test.map.apply(commits);
      if (!test.get(number).equals("new")) {
        stale.add(number);
      }
    }
    evictor.join();
    return stale;
  }
}
