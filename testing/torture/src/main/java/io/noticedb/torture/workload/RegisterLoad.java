package io.noticedb.torture.workload;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.noticedb.api.Commit;
import io.noticedb.api.Entry;
import io.noticedb.api.Reads;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.torture.history.Outcome;
import java.util.List;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Looks for stale reads in a group, on one {@link Register}. Any thread may call.
 *
 * <p>Ordinary clients move to a new leader together, and so never ask the old one at the moment
 * when its answer could be stale. Here each replica has readers and a writer of its own, which call
 * it for as long as it claims the lead: the new leader's writer advances the register while the old
 * leader's readers still read. A client that was once refused goes wherever the lead does, so each
 * claim gets a new client, which is renewed now and then while the replica answers.
 *
 * <p>One more writer is an ordinary client of the whole group, and shows when commits resume.
 */
public final class RegisterLoad extends BackgroundLoad {
  public static final int READERS_PER_REPLICA = 2;

  private static final byte[] KEY = "register".getBytes(UTF_8);
  private static final long PAUSE_MILLIS = 30;

  /** How many pauses a reader takes between reads of a replica that does not claim the lead. */
  private static final int PAUSES_PER_FOLLOWER_READ = 30;

  private static final int ANSWERS_PER_CLIENT = 50;

  private enum Read {
    GET("a get"),
    SCAN("a scan"),
    READ_ONLY("a read-only transaction"),
    READ_WRITE("a transaction that wrote nothing");

    final String words;

    static Read any() {
      return values()[ThreadLocalRandom.current().nextInt(values().length)];
    }

    Read(String words) {
      this.words = words;
    }
  }

  private final Register register = new Register();
  private final List<PinnedReplica> pins;

  private final AtomicLong answered = new AtomicLong();
  private final AtomicLong sentToDeposed = new AtomicLong();

  private volatile CompletableFuture<Long> nextCommit = new CompletableFuture<>();

  private RegisterLoad(List<PinnedReplica> pins) {
    this.pins = pins;
  }

  /** Starts on an empty store. Nothing else should use the client of the {@code group}. */
  public static RegisterLoad start(Store group, List<PinnedReplica> pins) {
    RegisterLoad load = new RegisterLoad(pins);
    load.spawn(() -> load.writeThroughGroup(group));
    pins.forEach(load::startCallers);
    load.threads.shutdown();
    return load;
  }

  private void startCallers(PinnedReplica pin) {
    Predicate<Store> add = store -> add(store) == Outcome.COMMITTED;
    Predicate<Store> anyRead = store -> read(pin, Read.any(), store);
    // A get takes one round trip, so it can hit even a short moment of stale leadership.
    Predicate<Store> get = store -> read(pin, Read.GET, store);
    spawn(() -> callWhileLeader(pin, add, /* asksFollower= */ false));
    spawn(() -> callWhileLeader(pin, anyRead, /* asksFollower= */ true));
    spawn(() -> callWhileLeader(pin, get, /* asksFollower= */ false));
  }

  /**
   * Gives the {@link System#nanoTime} at which the ordinary client is first acknowledged a commit
   * that it began after this call. A later call abandons this one.
   */
  public CompletableFuture<Long> nextCommit() {
    CompletableFuture<Long> next = new CompletableFuture<>();
    nextCommit = next;
    return next;
  }

  public long readsAnswered() {
    return answered.get();
  }

  /** How many reads went to a replica that claimed the lead while another did in a later term. */
  public long readsSentToDeposed() {
    return sentToDeposed.get();
  }

  private void writeThroughGroup(Store group) throws InterruptedException {
    while (!finishing) {
      CompletableFuture<Long> awaited = nextCommit;
      if (add(group) == Outcome.COMMITTED) {
        awaited.complete(System.nanoTime());
      }
      Thread.sleep(PAUSE_MILLIS);
    }
  }

  private void callWhileLeader(PinnedReplica pin, Predicate<Store> call, boolean asksFollower)
      throws InterruptedException {
    for (long pauses = 1; !finishing; pauses++) {
      long term = pin.termLed().getAsLong();
      if (term != 0 || (asksFollower && pauses % PAUSES_PER_FOLLOWER_READ == 0)) {
        try (Store store = pin.connect().get()) {
          int answers = 0;
          do {
            answers += call.test(store) ? 1 : 0;
            Thread.sleep(PAUSE_MILLIS);
          } while (!finishing
              && term != 0
              && pin.termLed().getAsLong() == term
              && answers < ANSWERS_PER_CLIENT);
        }
      }
      Thread.sleep(PAUSE_MILLIS);
    }
  }

  private Outcome add(Store store) {
    return register.add(
        () -> Transactor.answerTo(() -> store.commit(Commit.of().add(KEY, 1))).outcome());
  }

  private boolean read(PinnedReplica pin, Read kind, Store store) {
    long term = pin.termLed().getAsLong();
    if (term != 0 && pins.stream().anyMatch(other -> other.termLed().getAsLong() > term)) {
      sentToDeposed.incrementAndGet();
    }
    String description = "%s sent to replica %s".formatted(kind.words, pin.name());
    boolean wasAnswered = register.read(description, () -> read(kind, store));
    answered.addAndGet(wasAnswered ? 1 : 0);
    return wasAnswered;
  }

  private static OptionalLong read(Read kind, Store store) {
    AtomicLong value = new AtomicLong();
    Consumer<Reads> get = reads -> value.set(number(reads.get(KEY)));
    Consumer<Entry> take = entry -> value.set(number(entry.value()));
    Outcome outcome =
        switch (kind) {
          case GET -> Transactor.tolerate(() -> get.accept(store));
          case SCAN ->
              Transactor.tolerate(() -> store.scan(Scan.prefix(KEY)).toList().forEach(take));
          case READ_ONLY -> Transactor.once(store::beginReadOnly, get::accept).outcome();
          case READ_WRITE -> Transactor.once(store::begin, get::accept).outcome();
        };
    return outcome == Outcome.COMMITTED ? OptionalLong.of(value.get()) : OptionalLong.empty();
  }

  private static long number(byte @Nullable [] value) {
    return value == null ? 0 : Long.parseLong(new String(value, UTF_8));
  }

  @Override
  public String name() {
    return "register";
  }

  @Override
  public long count(Outcome outcome) {
    return register.count(outcome);
  }

  @Override
  public boolean hasEnded() {
    return threads.isTerminated();
  }

  /**
   * Connects to one replica only.
   *
   * @param connect makes a client that knows no other address, and soon gives up on a call
   * @param termLed the term in which the replica last said that it leads, or 0
   */
  public record PinnedReplica(String name, Supplier<Store> connect, LongSupplier termLed) {}
}
