package io.noticedb.dc.tree;

import io.noticedb.api.Entry;
import io.noticedb.api.Keys;
import io.noticedb.dc.probe.NoticeKind;
import io.noticedb.dc.probe.Step;
import io.noticedb.spi.Write;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

/**
 * A tree whose owner thread can be stopped at one step of one protocol while the test's own thread
 * goes on, with a model of what both have written.
 */
final class PausedOwner implements AutoCloseable {
  final TestTree test = new TestTree(TestTree.TINY, TestTree.AMPLE_MEMORY, this::at);

  private final NavigableMap<byte[], byte[]> model = new TreeMap<>(Keys.ORDER);
  private final ExecutorService thread = Executors.newSingleThreadExecutor();
  private final CompletableFuture<Boolean> paused = new CompletableFuture<>();
  private final CompletableFuture<Boolean> resumed = new CompletableFuture<>();
  private volatile Thread owner;
  private Future<?> ownerDone;
  private NoticeKind kind;
  private Step step;
  private int passesLeft;
  private int writes;

  /** The owner's write that has not taken effect yet, if there is one. */
  private Write unposted;

  /** Stops the owner's script at the end of the call in which it was paused. */
  private static final class Stop extends RuntimeException {}

  /** Runs {@code script} on the owner's thread until the given pass. False if it ends first. */
  boolean pauseAt(NoticeKind atKind, Step atStep, int pass, Consumer<PausedOwner> script)
      throws Exception {
    kind = atKind;
    step = atStep;
    passesLeft = pass;
    ownerDone =
        thread.submit(
            () -> {
              owner = Thread.currentThread();
              try {
                script.accept(this);
              } catch (Stop expected) {
                return;
              } finally {
                paused.complete(false);
              }
            });
    if (!paused.get(30, TimeUnit.SECONDS)) {
      ownerDone.get();
      return false;
    }
    // Only an update that is to be posted together with its cNOTICE can still be outstanding.
    if (unposted != null
        && (kind != NoticeKind.CONSOLIDATION
            || step != Step.PREPARED
            || hasTakenEffect(unposted))) {
      remember(unposted);
      unposted = null;
    }
    return true;
  }

  private boolean hasTakenEffect(Write write) {
    Entry entry = test.map.get(write.key());
    return Arrays.equals(entry == null ? null : entry.value(), write.value());
  }

  private void at(NoticeKind atKind, Step atStep) {
    if (Thread.currentThread().equals(owner)
        && atKind == kind
        && atStep == step
        && --passesLeft == 0) {
      paused.complete(true);
      resumed.orTimeout(60, TimeUnit.SECONDS).join();
    }
  }

  void put(int number) {
    write(
        new Write(
            TestTree.key(number), ByteBuffer.allocate(2).putShort((short) ++writes).array(), 0));
  }

  void delete(int number) {
    if (model.containsKey(TestTree.key(number))) {
      write(new Write(TestTree.key(number), null, 0));
    }
  }

  private void write(Write write) {
    if (!Thread.currentThread().equals(owner)) {
      test.put(write.key(), write.value());
      remember(write);
      return;
    }
    stopIfResumed();
    unposted = write;
    test.put(write.key(), write.value());
    if (unposted != null) {
      remember(write);
      unposted = null;
    }
    stopIfResumed();
  }

  private void stopIfResumed() {
    if (resumed.isDone()) {
      throw new Stop();
    }
  }

  private void remember(Write write) {
    model.compute(write.key(), (key, old) -> write.value());
  }

  void assertReadsAreRight() {
    test.assertHolds(model);
  }

  /** Lets the owner finish its call, then checks the tree in memory and after a crash. */
  void resumeAndCheck() throws Exception {
    resumed.complete(true);
    ownerDone.get(30, TimeUnit.SECONDS);
    Structure.check(test);
    test.assertHolds(model);
    test.flushAll();
    TestTree recovered = test.crash();
    Structure.checkWithAllTerms(recovered);
    recovered.assertHolds(model);
  }

  @Override
  public void close() {
    resumed.complete(true);
    thread.shutdown();
  }
}
