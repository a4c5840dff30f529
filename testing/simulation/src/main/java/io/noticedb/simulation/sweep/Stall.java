package io.noticedb.simulation.sweep;

import io.noticedb.recovery.memory.Call;
import io.noticedb.recovery.memory.DiskFault;
import io.noticedb.recovery.memory.FaultPlan;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Holds the thread that makes one call to the disk, which goes on taking the calls of others. */
final class Stall implements FaultPlan {
  enum Kind {
    /** The sync has no effect, and does not return before the crash. */
    HUNG,

    /** The sync returns late, and covers only what was written before it began. */
    SLOW
  }

  /** What the held thread is in the middle of. Only one thread at a time can do each. */
  record Holder(boolean takesTcStep, boolean crossesLink, boolean savesTime, boolean writesPages) {}

  private final CompletableFuture<Holder> holder = new CompletableFuture<>();
  private final SimulatedStore store;
  private final Call stalled;
  private final Kind kind;

  /** Guarded by the disk's lock. */
  private boolean released;

  /** Tells what a sync of a directory is for. Guarded by the disk's lock. */
  private String lastFile = "";

  Stall(SimulatedStore store, Call stalled, Kind kind) {
    this.store = store;
    this.stalled = stalled;
    this.kind = kind;
  }

  @Override
  public @Nullable DiskFault faultAt(Call call) {
    lastFile = call.file().isEmpty() ? lastFile : call.file();
    if (kind == Kind.HUNG && call.equals(stalled)) {
      hold();
    }
    return null;
  }

  @Override
  public void beforeReturn(Call call) {
    if (kind == Kind.SLOW && call.equals(stalled)) {
      hold();
    }
  }

  /** Runs the trial to the end of the move in which the call is held. */
  void runUntilHeld(Trial trial) {
    try {
      trial.run(holder::isDone);
    } catch (RuntimeException | AssertionError e) {
      holder.completeExceptionally(e);
      throw e;
    }
    holder.completeExceptionally(
        new AssertionError("the run ended before this step, so it is not deterministic"));
  }

  /** Returns once the thread is held, and has let go of the disk. */
  Holder awaitHolder() {
    Holder held = holder.join();
    synchronized (store.disk) {
      return held;
    }
  }

  void release() {
    synchronized (store.disk) {
      released = true;
      store.disk.notifyAll();
    }
  }

  private static boolean isOfLogBuffers(StackWalker.StackFrame frame) {
    return frame.getClassName().endsWith(".LogBuffers");
  }

  private void hold() {
    holder.complete(
        new Holder(
            Thread.holdsLock(store.tc()),
            Thread.holdsLock(store.link),
            lastFile.startsWith("store-time"),
            StackWalker.getInstance().walk(stack -> stack.anyMatch(Stall::isOfLogBuffers))));
    synchronized (store.disk) {
      try {
        while (!released) {
          store.disk.wait();
        }
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
      }
    }
  }
}
