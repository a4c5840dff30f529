package io.noticedb.it.overload;

import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.it.harness.Fixtures;
import io.noticedb.proto.Errors;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;

/** Callers who all go at once, each with a thread of its own. */
final class ConcurrentCallers {
  static final String DONE = "done";
  static final String OVERLOADED = Reason.OVERLOADED.name();

  private ConcurrentCallers() {}

  /** Runs each caller's work once, and counts the outcomes: {@link #DONE}, or why it failed. */
  static Map<String, Integer> run(int callers, IntConsumer work) throws Exception {
    List<Callable<String>> tasks =
        IntStream.range(0, callers)
            .<Callable<String>>mapToObj(caller -> () -> outcome(() -> work.accept(caller)))
            .toList();
    ExecutorService threads = Executors.newFixedThreadPool(callers);
    try {
      Map<String, Integer> counts = new TreeMap<>();
      for (Future<String> outcome :
          threads.invokeAll(tasks, Fixtures.PATIENCE.toSeconds(), TimeUnit.SECONDS)) {
        counts.merge(outcome.get(), 1, Integer::sum);
      }
      return counts;
    } finally {
      threads.shutdownNow();
    }
  }

  static String outcome(Runnable work) {
    try {
      work.run();
      return DONE;
    } catch (RuntimeException e) {
      NoticeDbException verdict = e instanceof NoticeDbException own ? own : Errors.decode(e);
      return verdict == null ? e.toString() : verdict.reason().name();
    }
  }
}
