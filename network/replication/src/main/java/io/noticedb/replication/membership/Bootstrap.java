package io.noticedb.replication.membership;

import io.noticedb.proto.peer.v1.Greeting;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Decides whether a replica that has never been in a group starts one.
 *
 * <p>It must have heard from every peer. A majority would not do: two emptied replicas of three
 * would then serve an empty store while the third is away.
 */
public final class Bootstrap {
  private Bootstrap() {}

  /** What this replica waits for, or null if it is to bootstrap the group now. */
  public static @Nullable String waitingFor(
      Greeting own, Membership peers, Function<Member, Peers.PeerStatus> statuses) {
    Member self = Member.parse(own.getMember());
    List<Member> withData = new ArrayList<>(own.getHasData() ? List.of(self) : List.of());
    String silent = null;
    for (Member peer : peers.without(self).members()) {
      Peers.PeerStatus status = statuses.apply(peer);
      Greeting greeting = status.last();
      if (status.whyAway() != null) {
        silent =
            "bootstrapping the group needs every peer, and %s does not answer (%s)"
                .formatted(peer, status.whyAway());
      } else if (!greeting.getGroupId().isEmpty()) {
        return whyNotInvited(own, greeting);
      } else if (greeting.getHasData()) {
        withData.add(peer);
      }
    }
    if (silent != null) {
      return silent;
    }
    if (withData.size() > 1) {
      return "only one replica may bring data to a new group, and %s do; empty all but one"
          .formatted(withData);
    }
    Member first = withData.isEmpty() ? peers.members().get(0) : withData.get(0);
    return first.equals(self) ? null : "waiting for " + first + " to bootstrap the group";
  }

  /** Whether a replica has nothing that joining this group would destroy. */
  public static boolean mayJoin(Greeting replica, String groupId) {
    return replica.getGroupId().isEmpty()
        ? !replica.getHasData()
        : replica.getGroupId().equals(groupId);
  }

  private static String whyNotInvited(Greeting own, Greeting ofGroup) {
    if (own.getHasData()) {
      return "the peers are a group already, and this replica holds another store; empty its"
          + " directory";
    }
    Membership membership = Membership.parse(ofGroup.getRoster());
    return membership.isEmpty() || membership.has(Member.parse(own.getMember()))
        ? "waiting for the group's leader to take this replica in"
        : "the group does not list this replica; run 'noticedb group add " + own.getMember() + "'";
  }
}
