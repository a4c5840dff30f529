package io.noticedb.replication;

import io.noticedb.api.Reason;
import io.noticedb.api.UnimplementedException;
import io.noticedb.proto.security.Credentials;
import io.noticedb.proto.v1.AddMemberRequest;
import io.noticedb.proto.v1.DescribeRequest;
import io.noticedb.proto.v1.GroupDescription;
import io.noticedb.proto.v1.GroupGrpc;
import io.noticedb.proto.v1.HandOverRequest;
import io.noticedb.proto.v1.RemoveMemberRequest;
import io.noticedb.replication.membership.Member;
import io.noticedb.rpc.client.Servers;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;

/** Calls {@code group.proto} for an operator. Each method returns the group as it then stands. */
public final class GroupClient {
  private static final int MAX_REPLY_BYTES = 1 << 20;
  private static final Duration SEARCH_TIME = Duration.ofSeconds(10);
  private static final Duration CALL_TIME = Duration.ofSeconds(20);

  /**
   * What one replica knows of a member.
   *
   * @param address for clients; empty if the member has never answered
   * @param state "leading", "following", "joining" or "away"
   */
  public record Listing(
      String name, String peerAddress, String address, String state, long version) {}

  private final Servers servers;
  private final Credentials credentials;

  public GroupClient(Servers servers, Credentials credentials) {
    this.servers = servers;
    this.credentials = credentials;
  }

  public List<Listing> list() {
    return decode(describe());
  }

  public List<Listing> add(Member member) {
    AddMemberRequest request =
        AddMemberRequest.newBuilder()
            .setName(member.name())
            .setPeerAddress(member.address().toString())
            .build();
    return decode(call(group -> group.addMember(request)));
  }

  public List<Listing> remove(String name) {
    return decode(
        call(group -> group.removeMember(RemoveMemberRequest.newBuilder().setName(name).build())));
  }

  /** With an empty name, to the follower that has come furthest. */
  public List<Listing> handOver(String name) {
    // Chosen here, since a call that gets no answer is made again, and must not hand over twice.
    String successor =
        name.isEmpty()
            ? GroupService.successorIn(describe(), member -> true).map(Member::name).orElse("")
            : name;
    return decode(
        call(group -> group.handOver(HandOverRequest.newBuilder().setName(successor).build())));
  }

  private GroupDescription describe() {
    return call(group -> group.describe(DescribeRequest.getDefaultInstance()));
  }

  private GroupDescription call(Function<GroupGrpc.GroupBlockingStub, GroupDescription> request) {
    try {
      return servers.callLeader(
          credentials,
          MAX_REPLY_BYTES,
          SEARCH_TIME,
          connection ->
              request.apply(GroupGrpc.newBlockingStub(connection).withDeadlineAfter(CALL_TIME)));
    } catch (UnimplementedException e) {
      throw Reason.UNIMPLEMENTED.exception(
          servers + " is not a replica; a server joins a group with --node and --peers", e);
    }
  }

  private static List<Listing> decode(GroupDescription group) {
    return group.getMembersList().stream().map(GroupClient::decode).toList();
  }

  private static Listing decode(GroupDescription.Member member) {
    String state = member.getState().name().replace("STATE_", "").toLowerCase(Locale.ROOT);
    return new Listing(
        member.getName(), member.getPeerAddress(), member.getAddress(), state, member.getVersion());
  }
}
