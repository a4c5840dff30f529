package io.noticedb.server.store;

import static io.noticedb.tc.Rig.assertFails;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.noticedb.api.Condition;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Mutation;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.proto.security.Caller;
import io.noticedb.proto.security.Role;
import io.noticedb.rpc.server.ServerLimits;
import io.noticedb.rpc.server.StreamingCall;
import io.noticedb.tc.Rig;
import io.noticedb.tc.RigTest;
import java.time.Duration;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A front end with no protocol at all meets the same barrier and permissions as gRPC does. */
class StoreServiceTest extends RigTest {
  private static final byte[] NONE = {};
  private static final byte[] KEY = "mine/key".getBytes(UTF_8);
  private static final Caller ADMIN = new Caller(1, Role.ADMIN, NONE);

  private final Queue<Runnable> unconfirmed = new ConcurrentLinkedQueue<>();
  private final BlockingQueue<Object> replies = new LinkedBlockingQueue<>();
  private volatile boolean leads = true;
  private StoreService store;

  @BeforeEach
  void openService() {
    rig.open(Rig.OPTIONS);
    rig.tc.put(KEY, KEY);
    ReadBarrier barrier =
        new ReadBarrier() {
          @Override
          public void checkLeads() {
            if (!leads) {
              throw Reason.NOT_LEADER.exception("this is a follower");
            }
          }

          @Override
          public void whenConfirmed(Runnable then, Consumer<Throwable> otherwise) {
            unconfirmed.add(then);
          }
        };
    store = new StoreService(rig.tc, barrier, ServerLimits.byDefault());
  }

  @AfterEach
  void closeService() {
    store.stop();
    store.close();
  }

  @ParameterizedTest
  @ValueSource(strings = {"begin", "get", "getAll", "scan", "scanShort", "watch"})
  void aReadWaitsUntilLeadershipIsConfirmed(String request) throws Exception {
    send(request, ADMIN);
    assertThat(replies).isEmpty();
    assertThat(unconfirmed).hasSize(1);

    unconfirmed.remove().run();

    assertThat(nextReply()).isNotInstanceOf(Throwable.class);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"begin", "get", "getAll", "scan", "scanShort", "watch", "backup", "commit"})
  void aFollowerRefuses(String request) {
    leads = false;

    assertFails(Reason.NOT_LEADER, () -> send(request, ADMIN));
  }

  @ParameterizedTest
  @ValueSource(strings = {"get", "getAll", "scan", "scanShort", "watch", "backup", "commit"})
  void aTokenKeepsToItsPrefix(String request) {
    Caller other = new Caller(2, Role.ADMIN, "other/".getBytes(UTF_8));

    assertFails(Reason.PERMISSION_DENIED, () -> send(request, other));
    assertThat(unconfirmed).isEmpty();
  }

  @Test
  void onlyAWriterCommits() throws Exception {
    assertFails(Reason.PERMISSION_DENIED, () -> send("commit", new Caller(2, Role.RO, NONE)));

    send("commit", new Caller(3, Role.RW, NONE));

    assertThat(nextReply()).isInstanceOf(Long.class);
    assertThat(rig.tc.get(KEY)).isNull();
  }

  @Test
  void aTransactionBelongsToTheTokenThatBeganIt() throws Exception {
    byte[] id = begin();
    TestCall other = new TestCall(new Caller(2, Role.ADMIN, NONE));

    assertFails(Reason.PERMISSION_DENIED, () -> store.get(id, false, KEY, other, replies::add));
    assertFails(Reason.PERMISSION_DENIED, () -> store.rollback(id, other, () -> {}));
  }

  /** The ids can be as long as the request, so to hash them may take a transport thread long. */
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void theIdsOfALargeCommitAreLeftToAWorker(boolean inTransaction) throws Exception {
    byte[] transactionId = inTransaction ? begin() : NONE;
    Queue<Thread> readers = new ConcurrentLinkedQueue<>();
    ClientCommit large =
        new Deletion() {
          @Override
          public byte[] transactionId() {
            return transactionId;
          }

          @Override
          public int requestBytes() {
            return ServedTransaction.INLINE_BYTES + 1;
          }

          @Override
          public List<byte[]> settledIds() {
            readers.add(Thread.currentThread());
            return List.of();
          }
        };

    store.commit(large, new TestCall(ADMIN), replies::add);

    assertThat(nextReply()).isInstanceOf(Long.class);
    assertThat(readers).isNotEmpty().doesNotContain(Thread.currentThread());
  }

  @Test
  void aPrefixIsCheckedWithoutDecodingALargeCommit() throws Exception {
    Queue<Thread> decoders = new ConcurrentLinkedQueue<>();
    ClientCommit large =
        new Deletion() {
          @Override
          public int requestBytes() {
            return ServedTransaction.INLINE_BYTES + 1;
          }

          @Override
          public List<Mutation> mutations() {
            decoders.add(Thread.currentThread());
            return super.mutations();
          }
        };

    store.commit(
        large, new TestCall(new Caller(2, Role.RW, "mine/".getBytes(UTF_8))), replies::add);

    assertThat(nextReply()).isInstanceOf(Long.class);
    assertThat(decoders).isNotEmpty().doesNotContain(Thread.currentThread());
  }

  @Test
  void aDrainEndsWithTheLastTransaction() throws Exception {
    byte[] id = begin();
    var drain = CompletableFuture.runAsync(() -> store.drain(Duration.ofHours(1)));
    await().until(() -> "the server is stopping".equals(store.whyNotReady()));
    assertThat(drain).isNotDone();

    store.rollback(id, new TestCall(ADMIN), () -> {});

    assertThat(drain).succeedsWithin(Rig.PATIENT);
  }

  private byte[] begin() throws InterruptedException {
    send("begin", ADMIN);
    unconfirmed.remove().run();
    return ((StoreService.NewTransaction) nextReply()).id();
  }

  private Object nextReply() throws InterruptedException {
    Object reply = replies.poll(1, TimeUnit.MINUTES);
    assertThat(reply).isNotNull();
    return reply;
  }

  private void send(String request, Caller caller) {
    TestCall call = new TestCall(caller);
    switch (request) {
      case "begin" -> store.begin(false, false, call, replies::add);
      case "get" -> store.get(NONE, false, KEY, call, replies::add);
      case "getAll" -> store.getAll(NONE, false, List.of(KEY), 0, call, page -> page);
      case "scan" -> store.scan(NONE, false, Scan.of(KeyRange.all()), 0, 0, call, page -> page);
      case "scanShort" ->
          store.scanShort(NONE, false, Scan.all(), call, entry -> true, replies::add);
      case "watch" -> store.watch(KeyRange.all(), null, false, call, part -> part);
      case "backup" ->
          store.backup(
              call,
              tc -> {
                throw new AssertionError("the backup got to the data");
              });
      case "commit" -> store.commit(new Deletion(), call, replies::add);
      default -> throw new IllegalArgumentException(request);
    }
  }

  private static class Deletion implements ClientCommit {
    @Override
    public byte[] transactionId() {
      return NONE;
    }

    @Override
    public int requestBytes() {
      return KEY.length;
    }

    @Override
    public boolean hasMutations() {
      return true;
    }

    @Override
    public boolean hasOperands() {
      return false;
    }

    @Override
    public void forEachKey(Consumer<byte[]> keys, Consumer<KeyRange> ranges) {
      keys.accept(KEY);
    }

    @Override
    public List<Mutation> mutations() {
      return List.of(new Mutation.Delete(KEY));
    }

    @Override
    public List<Condition> conditions() {
      return List.of();
    }

    @Override
    public byte[] id() {
      return NONE;
    }

    @Override
    public int attempt() {
      return 0;
    }

    @Override
    public boolean isFirstAttempt() {
      return false;
    }

    @Override
    public List<byte[]> settledIds() {
      return List.of();
    }

    @Override
    public List<byte[]> settledTransactionIds() {
      return List.of();
    }
  }

  /** Puts each reply, or the failure, into {@link #replies}. */
  private final class TestCall implements StreamingCall<Object> {
    private final Caller caller;

    TestCall(Caller caller) {
      this.caller = caller;
    }

    @Override
    public Caller caller() {
      return caller;
    }

    @Override
    public Duration timeout() {
      return Rig.PATIENT;
    }

    @Override
    public Duration timeout(long namedMillis) {
      return timeout();
    }

    @Override
    public void fail(Throwable failure) {
      replies.add(failure);
    }

    @Override
    public boolean dropIfCancelled() {
      return false;
    }

    @Override
    public int sizeOf(Object reply) {
      return 0;
    }

    @Override
    public boolean isReady() {
      return true;
    }

    @Override
    public void whenReadyOrCancelled(Runnable signal) {}

    @Override
    public void reserve(long bytes) {}

    @Override
    public boolean tryReserve(long bytes) {
      return true;
    }

    @Override
    public void send(Object reply) {
      replies.add(reply);
    }

    @Override
    public void finishRead(Object reply) {
      send(reply);
    }
  }
}
