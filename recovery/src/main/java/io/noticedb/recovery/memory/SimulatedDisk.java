package io.noticedb.recovery.memory;

import java.io.IOException;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;

/**
 * Directories in memory that share one capacity, count their calls, fail them as planned, and know
 * what a crash would leave. Any thread may call; this object's lock guards the whole disk. A file
 * holds less than 2 GiB.
 */
public final class SimulatedDisk {
  /** What a call does if it does not fail. */
  interface Effect<T> {
    T apply() throws IOException;
  }

  /** The effect of a call that returns nothing. */
  interface Action extends Effect<Boolean> {
    void run() throws IOException;

    @Override
    default Boolean apply() throws IOException {
      run();
      return true;
    }
  }

  private final Map<String, MemoryDirectory> directories = new TreeMap<>();
  private long capacityBytes = Long.MAX_VALUE;
  private FaultPlan plan = FaultPlan.NONE;
  private long steps;

  /** The directory of this name, which is empty at first. */
  public synchronized MemoryDirectory directory(String name) {
    return directories.computeIfAbsent(
        name, unused -> new MemoryDirectory(this, name, new DirectoryEntries()));
  }

  /** Bounds the sum of the files' sizes. It may be set below that, and then no file can grow. */
  public synchronized void setCapacityBytes(long bytes) {
    capacityBytes = bytes;
  }

  public synchronized long usedBytes() {
    return directories.values().stream().mapToLong(directory -> directory.names.usedBytes()).sum();
  }

  public synchronized long usableBytes() {
    return Math.max(0, capacityBytes - usedBytes());
  }

  public synchronized void setFaultPlan(FaultPlan plan) {
    this.plan = plan;
  }

  /** How many calls the disk has taken. */
  public synchronized long steps() {
    return steps;
  }

  /**
   * A copy as the death of every process would leave it. What was not synced is there, and still
   * not synced. The copy has this capacity, no fault plan, and no steps.
   */
  public synchronized SimulatedDisk afterKill() {
    SimulatedDisk copy = new SimulatedDisk();
    copy.capacityBytes = capacityBytes;
    directories.forEach(
        (name, directory) ->
            copy.directories.put(name, new MemoryDirectory(copy, name, directory.names.copy())));
    return copy;
  }

  /** A copy as a power cut might leave it. The seed decides what becomes of unsynced changes. */
  public SimulatedDisk afterPowerCut(long seed) {
    SimulatedDisk copy = afterKill();
    RandomGenerator random = new SplittableRandom(seed);
    copy.directories.values().forEach(directory -> directory.cutPower(random));
    return copy;
  }

  /** Takes one step. {@code partialEffect} is what the call does under a fault that splits it. */
  synchronized <T> T call(
      Operation operation,
      String directory,
      String file,
      Effect<T> effect,
      Consumer<DiskFault> partialEffect)
      throws IOException {
    Call call = new Call(++steps, operation, directory, file);
    DiskFault fault = plan.faultAt(call);
    if (fault == null) {
      T result = effect.apply();
      plan.beforeReturn(call);
      return result;
    }
    if (!fault.suits(operation)) {
      throw new IllegalArgumentException(call + " cannot fail with " + fault);
    }
    if (fault == DiskFault.ERROR_AFTER_EFFECT) {
      effect.apply();
    } else if (fault != DiskFault.IO_ERROR) {
      partialEffect.accept(fault);
    }
    throw fault.exception();
  }
}
