package io.noticedb.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.grpc.Status;
import io.grpc.stub.StreamObserver;
import io.noticedb.api.Change;
import io.noticedb.api.Changes;
import io.noticedb.api.KeyRange;
import io.noticedb.api.OutOfRangeException;
import io.noticedb.api.Reason;
import io.noticedb.api.Store;
import io.noticedb.api.Text;
import io.noticedb.api.Watch;
import io.noticedb.proto.Errors;
import io.noticedb.proto.WatchMessages;
import io.noticedb.proto.v1.StoreGrpc;
import io.noticedb.proto.v1.WatchRequest;
import io.noticedb.proto.v1.WatchResponse;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.server.Endpoint;
import io.noticedb.rpc.server.Listener;
import io.noticedb.rpc.server.ServerLimits;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** A watch of a scripted server, whose streams break at awkward places. */
class RemoteWatchTest {
  private static final Duration PATIENCE = Duration.ofMinutes(2);

  private final List<WatchRequest> requests = new CopyOnWriteArrayList<>();
  private final List<Consumer<StreamObserver<WatchResponse>>> streams =
      new CopyOnWriteArrayList<>();

  @AutoClose
  private final Listener server =
      new Listener(
          Endpoint.open(Address.parse("127.0.0.1:0")),
          1024,
          ServerLimits.byDefault(),
          () -> true,
          new StoreGrpc.StoreImplBase() {
            @Override
            public void watch(WatchRequest request, StreamObserver<WatchResponse> observer) {
              requests.add(request);
              streams.remove(0).accept(observer);
            }
          });

  @AutoClose private final Store store = NoticeDbClient.connect(server.address().toString());

  @Test
  void aStreamThatBreaksWithinACommitIsResumedBeforeThatCommit() {
    script(Status.UNAVAILABLE.asException(), reply(5), reply(6, "a"), part(8, "b"));
    script(Errors.encode(Reason.OVERLOADED.exception("scripted")));
    script(Status.UNAVAILABLE.asException(), reply(6), part(8, "b"), reply(8, "c"), reply(9));
    script(Errors.encode(Reason.HISTORY_GONE.exception("scripted")));

    try (Watch watch = store.watch(KeyRange.all())) {
      assertThat(Stream.generate(() -> describe(watch.poll(PATIENCE))).limit(4))
          .containsExactly("5[]", "6[a]", "8[b, c]", "9[]");
      for (int i = 0; i < 2; i++) {
        assertThatThrownBy(() -> watch.poll(PATIENCE)).isInstanceOf(OutOfRangeException.class);
      }
    }
    assertThat(requests.get(0).hasAfterVersion()).isFalse();
    assertThat(requests.subList(1, requests.size()))
        .extracting(WatchRequest::getAfterVersion)
        .containsExactly(6L, 6L, 9L);
  }

  private void script(Throwable end, WatchResponse... replies) {
    streams.add(
        observer -> {
          Stream.of(replies).forEach(observer::onNext);
          observer.onError(end);
        });
  }

  private static WatchResponse reply(long version, String... deleted) {
    WatchResponse.Builder reply = WatchResponse.newBuilder().setVersion(version);
    for (String key : deleted) {
      reply.addChanges(WatchMessages.encode(new Change.Delete(Text.encode(key))));
    }
    return reply.build();
  }

  private static WatchResponse part(long version, String deleted) {
    return reply(version, deleted).toBuilder().setContinued(true).build();
  }

  private static String describe(Changes commit) {
    Stream<String> keys =
        commit.changes().stream().map(c -> Text.decode(((Change.Delete) c).key()));
    return commit.version() + keys.toList().toString();
  }
}
