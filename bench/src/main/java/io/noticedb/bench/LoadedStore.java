package io.noticedb.bench;

import io.noticedb.bench.engine.Contender;
import io.noticedb.bench.engine.Engine;
import io.noticedb.bench.engine.Setup;
import io.noticedb.bench.load.DeviceBytes;
import io.noticedb.bench.load.Loading;
import io.noticedb.bench.report.Table;
import java.io.IOException;
import java.nio.file.Path;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;

/** A store that is loaded once, and made ready for one trial after another. */
final class LoadedStore implements AutoCloseable {
  final Path directory;

  private final Contender system;
  private @Nullable Engine engine;
  private @Nullable DeviceBytes loading;
  private boolean loaded;

  LoadedStore(Contender system, Path directory) {
    this.system = system;
    this.directory = directory;
  }

  /** What loading and settling cost the device, or null if that is not known. */
  @Nullable DeviceBytes loading() {
    return loading;
  }

  /** Returns a settled engine with warm caches, and prints how long each step took. */
  Engine prepare(String name, Setup setup) throws IOException, InterruptedException {
    Steps steps = new Steps();
    Engine ready = engine;
    if (ready != null && ready.switchTo(setup)) {
      ready.settle();
      steps.ended("switched and settled");
    } else {
      ready = open(setup, steps);
    }
    System.err.println(name + ": " + steps.line);
    return ready;
  }

  private Engine open(Setup setup, Steps steps) throws IOException, InterruptedException {
    close();
    Engine opened = system.open(setup);
    engine = opened;
    steps.ended(loaded ? "reopened" : "opened");
    if (!opened.needsRecords()) {
      return opened;
    }
    DeviceBytes before = DeviceBytes.soFar();
    if (!loaded) {
      Loading.write(opened, setup.records());
      steps.ended("loaded");
    }
    opened.settle();
    steps.ended("settled");
    if (!loaded) {
      loading = DeviceBytes.since(before);
      loaded = true;
    }
    Loading.readOnce(opened, setup.setting().cachedRecords(setup.records()));
    steps.ended("read");
    return opened;
  }

  @Override
  public void close() {
    Engine open = engine;
    engine = null;
    if (open != null) {
      open.close();
    }
  }

  private static final class Steps {
    final StringJoiner line = new StringJoiner(", ");
    private long lastNanos = System.nanoTime();

    void ended(String step) {
      long now = System.nanoTime();
      line.add(step + " in " + Table.tenths((now - lastNanos) / 1e9) + " s");
      lastNanos = now;
    }
  }
}
