package io.noticedb.replication;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.recovery.format.Component;
import io.noticedb.recovery.log.Forgery;
import io.noticedb.replication.membership.Membership;
import io.noticedb.tc.Replica;
import java.io.IOException;

/** Fuzz targets for what a replica reads of its group. */
public final class GroupTargets {
  private GroupTargets() {}

  /** The input is the chunks of the file. Written again, it must read the same. */
  public static void place(byte[] input) throws IOException {
    Forgery forgery = new Forgery(Component.TC).atomicFile(Replica.FILE, Forgery.pieces(input));
    ReplicaMetadata place = ReplicaMetadata.read(Replica.fileIn(forgery.claim()));
    if (place != null) {
      assertThat(ReplicaMetadata.decode(place.encode())).isEqualTo(place);
    }
  }

  /** The input is the value of --peers. */
  public static void roster(byte[] input) {
    Membership roster = Membership.parse(new String(input, UTF_8));
    assertThat(Membership.parse(roster.toString())).isEqualTo(roster);
  }
}
