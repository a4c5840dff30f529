package io.noticedb.client;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;

/** For tests of a client of three mock replicas, of which the first leads at the start. */
abstract class MockGroup {
  static final Duration PATIENCE = Duration.ofMinutes(1);

  @AutoClose final MockReplica a = new MockReplica("a");
  @AutoClose final MockReplica b = new MockReplica("b");
  @AutoClose final MockReplica c = new MockReplica("c");
  @AutoClose final NoticeDbClient client = connect(PATIENCE, a, b, c);

  MockGroup() {
    elect(a);
  }

  final void elect(MockReplica leader) {
    leader.lead();
    Stream.of(a, b, c).filter(each -> !each.equals(leader)).forEach(each -> each.follow(leader));
  }

  static NoticeDbClient connect(Duration timeout, MockReplica... replicas) {
    List<String> addresses = Stream.of(replicas).map(MockReplica::address).toList();
    return NoticeDbClient.connect(addresses, ClientOptions.defaults().withTimeout(timeout));
  }

  static <T> Future<T> start(Callable<T> work) {
    FutureTask<T> task = new FutureTask<>(work);
    new Thread(task).start();
    return task;
  }
}
