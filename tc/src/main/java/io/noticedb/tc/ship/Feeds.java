package io.noticedb.tc.ship;

import io.noticedb.recovery.Activity;
import io.noticedb.recovery.Alarm;
import io.noticedb.recovery.Worker;
import io.noticedb.tc.base.Deadline;
import io.noticedb.tc.commit.Reaper;
import io.noticedb.tc.route.DcLink;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * The feed of each DC in the layout, and the threads that step them. Any thread may call.
 *
 * <p>The shipper steps a lone DC's feed itself, which spares a hand-over. Once there is a second,
 * each has a thread, so that none waits for another's DC.
 */
public final class Feeds {
  private static final Duration PERIOD = Duration.ofMillis(100);

  private final DcFeed.Sources tc;
  private final Activity activity;
  private final Supplier<Reaper> reapers;
  private final Map<DcFeed, Worker> workers = new ConcurrentHashMap<>();
  private volatile List<DcFeed> each;
  private boolean mayStartThreads;

  public Feeds(DcFeed.Sources tc, Activity activity, Supplier<Reaper> reapers) {
    this.tc = tc;
    this.activity = activity;
    this.reapers = reapers;
    this.each = tc.links().each().stream().map(link -> new DcFeed(link, tc)).toList();
  }

  public synchronized void start() {
    mayStartThreads = true;
    followLayout();
  }

  /** Begins the feeds of DCs that have joined the layout, and ends those of DCs that have left. */
  public synchronized void followLayout() {
    List<DcFeed> before = each;
    each =
        tc.links().each().stream()
            .map(link -> find(before, link).orElseGet(() -> new DcFeed(link, tc)))
            .toList();
    for (DcFeed feed : before) {
      if (!each.contains(feed)) {
        feed.end();
        tc.links().connector.disconnect(feed.link.dc); // First, which fails any call that hangs.
        Optional.ofNullable(workers.remove(feed)).ifPresent(worker -> worker.stop(PERIOD));
      }
    }
    if (mayStartThreads && (each.size() > 1 || !workers.isEmpty())) {
      each.forEach(feed -> workers.computeIfAbsent(feed, this::startThread));
    }
    tc.links().wakeShipper();
  }

  private Worker startThread(DcFeed feed) {
    Worker worker = new Worker("tc-feed-" + feed.link.number, PERIOD, activity);
    Reaper reaper = reapers.get();
    feed.link.wake = worker::wake;
    worker.start(
        () -> {
          feed.attachIfDue();
          if (feed.send()) {
            tc.links().wakeShipper();
            worker.wake();
          }
          reaper.stepIn(feed.link);
        });
    return worker;
  }

  public List<DcFeed> each() {
    return each;
  }

  public DcFeed of(DcLink link) {
    return find(each, link).orElseThrow();
  }

  /** Those that the shipper steps. */
  public List<DcFeed> withoutThreads() {
    return each.stream().filter(feed -> !workers.containsKey(feed)).toList();
  }

  void wakeThreads() {
    workers.values().forEach(Worker::wake);
  }

  public Stream<Alarm> alarms() {
    return workers.values().stream().flatMap(worker -> worker.alarm().stream());
  }

  /** Has each feed send its backlog and take a checkpoint, and ends the threads. */
  synchronized void finish() {
    mayStartThreads = false;
    wakeThreads();
    Deadline end = Deadline.after(tc.options().timeout().dividedBy(2));
    int left = each.size();
    for (DcFeed feed : each) {
      Duration share =
          end.remaining().dividedBy(left--); // Those that hang leave time for the rest.
      Runnable last =
          () -> {
            feed.sendAll();
            feed.askForCheckpoint();
            feed.send();
          };
      Worker worker = workers.get(feed);
      if (worker == null) {
        last.run();
      } else {
        worker.stopAfter(last, feed.link.isAway() ? Duration.ZERO : share);
      }
    }
  }

  private static Optional<DcFeed> find(List<DcFeed> feeds, DcLink link) {
    return feeds.stream().filter(feed -> feed.link.equals(link)).findAny();
  }
}
