package io.noticedb.concurrent;

import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jetbrains.lincheck.Lincheck;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Lincheck tries the interleavings of three callers, whose stages keep a counter. */
@Tag("slow")
class PipelineTest {
  private static final int INTERLEAVINGS = Integer.getInteger("interleavings", 150);

  private static final class Increment extends Pipeline.Job {
    final long bytes;
    final boolean failsToStore;
    int number;
    boolean takenBack;
    int acknowledgments;

    Increment(long bytes, boolean failsToStore) {
      this.bytes = bytes;
      this.failsToStore = failsToStore;
    }

    @Override
    protected long bytes() {
      return bytes;
    }
  }

  /** Its fields are plain, so only the pipeline's roles keep them right. */
  private static final class Counting implements Pipeline.Stages<Increment> {
    final AtomicBoolean woken = new AtomicBoolean();
    final Pipeline<Increment> pipeline;
    int ordered;
    int stored;
    boolean hasGap;

    Counting(boolean storesAtOnce) {
      pipeline = new Pipeline<>(this, all -> woken.set(true), storesAtOnce);
    }

    @Override
    public List<Increment> order(Increment own, Queue<Increment> arrivals) {
      List<Increment> group = new ArrayList<>();
      Increment job =
          own == null ? arrivals.poll() : own; // One at a time leaves some to a successor.
      if (job != null) {
        job.number = ++ordered;
        group.add(job);
      }
      return group;
    }

    @Override
    public boolean store(List<Increment> group) {
      for (Increment job : group) {
        if (job.failsToStore) {
          return false;
        }
      }
      for (Increment job : group) {
        hasGap |= job.number != ++stored;
      }
      return true;
    }

    @Override
    public void takeBack(List<Increment> jobs) {
      ordered = stored;
      for (Increment job : jobs) {
        job.takenBack = true;
      }
    }

    @Override
    public void acknowledge(Increment job) {
      hasGap |= !job.takenBack && job.number > stored;
      job.acknowledgments++;
    }

    /** A helper that works only while it has been woken, so a missed wake-up strands a job. */
    void submitAndHelp(Increment job) {
      pipeline.submit(job);
      help();
    }

    void help() {
      while (woken.getAndSet(false)) {
        pipeline.advance();
      }
    }
  }

  @ParameterizedTest
  @CsvSource({"1, true, false", "1, true, true", Pipeline.GROUP_BYTES + ", false, false"})
  void everyJobIsStoredInOrderOrTakenBackAndIsAcknowledgedOnce(
      long bytes, boolean oneFails, boolean storesAtOnce) {
    Lincheck.runConcurrentTest(
        INTERLEAVINGS,
        () -> {
          Counting stages = new Counting(storesAtOnce);
          Increment[] jobs = {
            new Increment(bytes, oneFails), new Increment(bytes, false), new Increment(bytes, false)
          };
          Thread[] callers = {
            new Thread(() -> stages.submitAndHelp(jobs[0])),
            new Thread(() -> stages.submitAndHelp(jobs[1])),
            new Thread(
                () -> {
                  stages.pipeline.alone(() -> stages.hasGap |= stages.ordered != stages.stored);
                  stages.submitAndHelp(jobs[2]);
                })
          };
          runAll(callers);
          check(stages, jobs);
        });
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void callersWhoWaitTakeOverFromEachOther(boolean oneFails) {
    Lincheck.runConcurrentTest(
        INTERLEAVINGS,
        () -> {
          Counting stages = new Counting(false);
          Increment[] jobs = {
            new Increment(1, oneFails), new Increment(1, false), new Increment(1, false)
          };
          runAll(
              new Thread(() -> stages.pipeline.run(jobs[0])),
              new Thread(() -> stages.pipeline.run(jobs[1])),
              new Thread(() -> stages.pipeline.run(jobs[2])));
          check(stages, jobs);
        });
  }

  private static void runAll(Thread... callers) {
    for (Thread caller : callers) {
      caller.start();
    }
    try {
      for (Thread caller : callers) {
        caller.join();
      }
    } catch (InterruptedException e) {
      throw new AssertionError(e);
    }
  }

  /** Without AssertJ, which Lincheck would have to step through. */
  private static void check(Counting stages, Increment[] jobs) {
    int kept = 0;
    for (Increment job : jobs) {
      kept += job.takenBack ? 0 : 1;
      if (job.acknowledgments != 1 || (job.failsToStore && !job.takenBack)) {
        throw new AssertionError(
            "a job has " + job.acknowledgments + " acknowledgments, or a wrong one");
      }
    }
    if (stages.hasGap || kept != stages.stored || stages.ordered != stages.stored) {
      throw new AssertionError("the stored jobs are not those that were ordered and kept");
    }
  }
}
