package io.noticedb.embedded;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.noticedb.api.AsyncStore;
import io.noticedb.api.ResourceExhaustedException;
import io.noticedb.api.Store;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class AsyncBoundsTest {
  @Test
  void unfinishedCallsAreBoundedAndCallbacksRunOnThePool(@TempDir Path folder) {
    try (Store store = NoticeDb.open(folder)) {
      AsyncStore async = AsyncStore.over(store);
      CompletableFuture<String> gate = new CompletableFuture<>();
      CompletableFuture<String> thread =
          async.call(tx -> gate).thenApply(done -> Thread.currentThread().getName());
      List<CompletableFuture<String>> waiting =
          Stream.generate(() -> async.call(tx -> gate)).limit(4095).toList();

      assertThatThrownBy(async.get("k")::join).hasCauseInstanceOf(ResourceExhaustedException.class);
      gate.complete("open");
      await().atMost(Duration.ofMinutes(2)).until(thread::isDone);
      assertThat(thread.join()).startsWith("noticedb-async");
      assertThat(waiting).map(CompletableFuture::join).containsOnly("open");
      assertThat(async.get("k").join()).isNull();
    }
  }
}
