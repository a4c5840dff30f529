package io.noticedb.it.powercut;

import static io.noticedb.it.harness.Trio.patiently;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Store;
import io.noticedb.it.harness.LocalGroup;
import io.noticedb.recovery.file.DiskDirectory;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.apache.ratis.server.raftlog.segmented.LogHold;

/** Takes a group through its bootstrap, elections, rolls of segments, restarts and a truncation. */
final class TracedGroup {
  private TracedGroup() {}

  public static void main(String[] args) {
    try {
      run(Path.of(args[0]));
    } catch (Throwable failure) {
      failure.printStackTrace();
      System.exit(1);
    }
    System.exit(0);
  }

  private static void run(Path folder) throws IOException {
    LocalGroup group = new LocalGroup(folder).startAll();
    write(group);
    group.replica(group.leader()).group().handOver();
    write(group);

    String leader = group.leader();
    List<String> followers = group.followers();
    try (LogHold unused = group.holdLog(followers.get(0));
        LogHold unusedToo = group.holdLog(followers.get(1))) {
      Store store = group.replica(leader).store();
      assertThatThrownBy(() -> store.put("discarded", "v")).isInstanceOf(NoticeDbException.class);
      group.close();
    }
    for (String follower : followers) {
      unsyncOpenSegment(folder.resolve(follower));
      group.start(follower);
    }
    write(group);
    group.start(leader);
    long version = write(group);
    patiently().until(() -> group.replica(leader).version() == version);
    assertThat(group.replica(group.leader()).store().get("discarded")).isNull();
  }

  private static long write(LocalGroup group) {
    try (Store store = group.connect()) {
      for (int i = 0; i < 5; i++) {
        store.add("n", 1);
      }
      return store.add("n", 1);
    }
  }

  /** As after a kill between a write and its sync: the entries can be read, and may yet be lost. */
  private static void unsyncOpenSegment(Path replica) throws IOException {
    try (Stream<Path> paths = Files.walk(replica)) {
      for (Path segment : paths.filter(it -> it.toString().contains("inprogress")).toList()) {
        Path copy = Files.write(segment.resolveSibling("copy"), Files.readAllBytes(segment));
        Files.move(copy, segment, ATOMIC_MOVE);
        DiskDirectory.at(segment.getParent()).sync();
      }
    }
  }
}
