package io.noticedb.replication.membership;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.proto.peer.v1.Greeting;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class BootstrapTest {
  private static final Membership PEERS = Membership.parse("a=h:1,b=h:2,c=h:3");

  private final Map<String, Greeting.Builder> running = new HashMap<>();

  @BeforeEach
  void startAll() {
    PEERS
        .members()
        .forEach(
            member ->
                running.put(member.name(), Greeting.newBuilder().setMember(member.toString())));
  }

  @Test
  void ofEmptyReplicasTheFirstBootstraps() {
    assertThat(waitingFor("a")).isNull();
    assertThat(waitingFor("b")).isEqualTo("waiting for a=h:1 to bootstrap the group");
  }

  @Test
  void aReplicaWithDataComesFirst() {
    running.get("c").setHasData(true);
    assertThat(waitingFor("c")).isNull();
    assertThat(waitingFor("a")).contains("waiting for c=h:3");
  }

  @Test
  void twoStoresAreNeverMerged() {
    running.get("a").setHasData(true);
    running.get("c").setHasData(true);
    assertThat(List.of("a", "b", "c"))
        .allMatch(name -> waitingFor(name).contains("only one replica"));
  }

  @Test
  void aMajorityIsNotEnough() {
    running.remove("c");
    assertThat(waitingFor("a")).contains("c=h:3 does not answer (refused)");
  }

  @Test
  void noOneBootstrapsBesideAGroup() {
    running.get("c").setGroupId("some").setRoster("a=h:1,c=h:3,d=h:4");
    assertThat(waitingFor("a")).contains("take this replica in");
    assertThat(waitingFor("b")).contains("noticedb group add b=h:2");
    running.get("a").setHasData(true);
    assertThat(waitingFor("a")).contains("holds another store");
    assertThat(Bootstrap.mayJoin(running.get("a").build(), "some")).isFalse();
    assertThat(Bootstrap.mayJoin(running.get("c").build(), "another")).isFalse();
    assertThat(Bootstrap.mayJoin(running.get("b").build(), "some")).isTrue();
  }

  private String waitingFor(String name) {
    return Bootstrap.waitingFor(
        running.get(name).build(),
        PEERS,
        member ->
            running.containsKey(member.name())
                ? new Peers.PeerStatus(running.get(member.name()).build(), 0, null)
                : new Peers.PeerStatus(Greeting.getDefaultInstance(), 0, "refused"));
  }
}
