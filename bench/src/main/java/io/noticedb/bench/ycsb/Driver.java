package io.noticedb.bench.ycsb;

import io.noticedb.bench.engine.Contender;
import io.noticedb.bench.load.LoadTask;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Properties;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.IntFunction;
import site.ycsb.DB;
import site.ycsb.DBException;
import site.ycsb.WorkloadException;
import site.ycsb.measurements.Measurements;
import site.ycsb.workloads.CoreWorkload;

/**
 * Feeds the operations of YCSB's {@code CoreWorkload} to a binding, for the harness's own callers.
 * YCSB's client has no warm-up, and counts opening and closing the store as part of a run.
 */
public final class Driver implements AutoCloseable {
  private final Contender system;
  private final Properties store = new Properties();
  private final LongAdder records = new LongAdder();

  /** Keeps the store open between mixes. */
  private final Binding owner;

  /** Loads without sync, reopens the store as it will be measured, and reads it once. */
  public Driver(Contender system, Path directory, boolean sync, int count)
      throws IOException, InterruptedException {
    this.system = system;
    store.setProperty(system + ".dir", directory.toString());
    store.setProperty(system + ".sync", "false");
    Measurements.setProperties(new Properties());
    load(count);
    store.setProperty(system + ".sync", String.valueOf(sync));
    owner = open();
    readOnce(count);
  }

  private void load(int count) throws IOException, InterruptedException {
    CoreWorkload workload = workload(CoreMix.C.properties(count));
    Binding loader = open();
    try {
      DB checked = new CheckedBinding(loader, records);
      for (int i = 0; i < count; i++) {
        workload.doInsert(checked, null);
      }
      loader.backend().settle();
    } finally {
      loader.cleanup();
    }
  }

  private void readOnce(int count) {
    Properties eachKey = CoreMix.C.properties(count);
    eachKey.setProperty("requestdistribution", "sequential");
    CoreWorkload workload = workload(eachKey);
    DB checked = new CheckedBinding(owner, records);
    for (int i = 0; i < count; i++) {
      workload.doTransactionRead(checked);
    }
  }

  /** Call between mixes: the new one takes in the records that earlier ones have inserted. */
  public IntFunction<LoadTask> callersOf(CoreMix mix) {
    CoreWorkload workload = workload(mix.properties(records.sum()));
    return number -> caller(workload, open());
  }

  private LoadTask caller(CoreWorkload workload, Binding binding) {
    DB checked = new CheckedBinding(binding, records);
    return new LoadTask() {
      @Override
      public int call() {
        long before = binding.retries();
        workload.doTransaction(checked, null);
        return (int) (binding.retries() - before);
      }

      @Override
      public void close() {
        binding.cleanup();
      }
    };
  }

  private Binding open() {
    Binding binding = system == Contender.NOTICEDB ? new NoticeDbBinding() : new RocksDbBinding();
    binding.setProperties(store);
    try {
      binding.init();
    } catch (DBException e) {
      throw new IllegalStateException(e.getMessage(), e);
    }
    return binding;
  }

  private static CoreWorkload workload(Properties properties) {
    CoreWorkload workload = new CoreWorkload();
    try {
      workload.init(properties);
    } catch (WorkloadException e) {
      throw new IllegalStateException(e.getMessage(), e);
    }
    return workload;
  }

  @Override
  public void close() {
    owner.cleanup();
  }
}
