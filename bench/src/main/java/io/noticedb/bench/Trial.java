package io.noticedb.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * One workload on one system: load, warm up, then measure. Its {@code main} has a JVM to itself.
 */
final class Trial {
  private static final int LOAD_BATCH_RECORDS = 1_000;

  private Trial() {}

  /**
   * Takes the workload, the system, whether to be quick, and an empty directory for the data and
   * the result.
   */
  public static void main(String[] arguments) throws IOException, InterruptedException {
    Path directory = Path.of(arguments[3]);
    Plan plan = Boolean.parseBoolean(arguments[2]) ? Plan.QUICK : Plan.FULL;
    Result result =
        run(
            Workload.valueOf(arguments[0]),
            Contender.valueOf(arguments[1]),
            plan,
            directory.resolve("data"));
    Files.writeString(resultIn(directory), Result.JSON.toJson(result));
  }

  static Path resultIn(Path directory) {
    return directory.resolve("result.json");
  }

  static Result run(Workload workload, Contender system, Plan plan, Path directory)
      throws InterruptedException {
    try (Engine engine = system.open(directory, workload)) {
      load(engine, plan.records());
      return measure(engine, workload, system.toString(), plan);
    }
  }

  private static void load(Engine engine, int records) {
    for (int first = 0; first < records; first += LOAD_BATCH_RECORDS) {
      engine.load(
          IntStream.range(first, Math.min(records, first + LOAD_BATCH_RECORDS))
              .mapToObj(Records::key)
              .map(key -> new Operation(key, Records.value(key, 0)))
              .toList());
    }
    engine.settle();
  }

  static Result measure(Engine engine, Workload workload, String system, Plan plan)
      throws InterruptedException {
    double[] rates = new double[plan.windows()];
    Callers callers = new Callers(engine, workload, plan.records());
    try (callers) {
      Thread.sleep(plan.warmUp().toMillis());
      callers.startTiming();
      for (int window = 0; window < rates.length; window++) {
        long before = callers.completed.sum();
        long begin = System.nanoTime();
        Thread.sleep(plan.window().toMillis());
        rates[window] = (callers.completed.sum() - before) * 1e9 / (System.nanoTime() - begin);
      }
    }
    Arrays.sort(rates);
    return new Result(
        workload.toString(),
        system,
        rates[rates.length / 2],
        rates[0],
        rates[rates.length - 1],
        callers.latencyNanos.getValueAtPercentile(50) / 1e3,
        callers.latencyNanos.getValueAtPercentile(99) / 1e3,
        callers.retries.doubleValue() / Math.max(1, callers.completed.sum()));
  }
}
