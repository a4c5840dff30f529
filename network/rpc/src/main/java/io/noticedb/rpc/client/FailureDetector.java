package io.noticedb.rpc.client;

import io.grpc.stub.StreamObserver;
import io.noticedb.proto.v1.DescribeRequest;
import io.noticedb.proto.v1.GroupDescription;
import io.noticedb.proto.v1.GroupDescription.Member;
import io.noticedb.proto.v1.GroupGrpc;
import java.time.Duration;

/**
 * Frees the calls that wait for a replica that has gone silent, as a paused process or a cut cable
 * leaves it. It runs on transport threads, one tick at a time, and never blocks.
 *
 * <p>A replica that keeps callers waiting is first asked to describe the group. Any message from it
 * clears the suspicion, so a slow commit or an idle watch costs one small call a second. If it
 * stays silent, the others are asked at every tick. Its connection is cut only once another replica
 * says that it leads itself. Another replica's report is not enough, as it may be stale, or name
 * the same replica by another address.
 */
record FailureDetector<C extends Contact>(AddressBook<C> book) {
  static final Duration TICK = Duration.ofMillis(200);

  private static final int TICKS_TO_ASK_IT = 3;
  private static final int TICKS_TO_ASK_OTHERS = 6;
  private static final Duration PROBE_TIMEOUT = Duration.ofSeconds(2);

  void tick() {
    int longest = 0;
    for (C contact : book.contacts()) {
      int ticks = contact.idleTimer.tick(contact.hasStreamCallers());
      if (ticks >= TICKS_TO_ASK_IT) {
        probe(contact);
      }
      longest = Math.max(longest, ticks);
    }
    if (longest >= TICKS_TO_ASK_OTHERS) {
      book.contacts().forEach(this::probe);
    }
  }

  private void probe(C contact) {
    if (!contact.probed.compareAndSet(false, true)) {
      return;
    }
    GroupGrpc.newStub(contact.connection())
        .withOption(IdleTimer.PROBE, true)
        .withDeadlineAfter(PROBE_TIMEOUT)
        .describe(
            DescribeRequest.getDefaultInstance(),
            new StreamObserver<>() {
              @Override
              public void onNext(GroupDescription group) {
                learn(contact, group);
              }

              @Override
              public void onError(Throwable failure) {
                contact.noteFailure(failure);
                contact.probed.set(false);
              }

              @Override
              public void onCompleted() {
                contact.probed.set(false);
              }
            });
  }

  private void learn(C replica, GroupDescription group) {
    Member leader =
        group.getMembersList().stream()
            .filter(member -> member.getState() == Member.State.STATE_LEADING)
            .findFirst()
            .orElse(null);
    if (leader != null && leader.getName().equals(group.getNode())) {
      replica.lastAnswer = "leads, but has not served the call";
      leaveSilentFor(replica);
    } else {
      replica.lastAnswer = Contact.DOES_NOT_LEAD;
      if (leader != null) {
        book.remember(leader.getAddress()); // The next tick asks there too.
      }
    }
  }

  private void leaveSilentFor(C leader) {
    book.prefer(leader);
    for (C contact : book.contacts()) {
      if (!contact.equals(leader)
          && contact.idleTimer.ticks(contact.hasStreamCallers()) >= TICKS_TO_ASK_OTHERS) {
        contact.connection().cut();
      }
    }
  }
}
