package io.noticedb.it.powercut;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.it.harness.ProcessTest;
import io.noticedb.it.harness.Sandbox;
import io.noticedb.it.powercut.PromiseCheck.Promise;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

/** Runs a group under strace, and holds each message on the wire against the syncs before it. */
@Tag("group")
@EnabledOnOs(OS.LINUX)
class GroupPowerCutTest extends ProcessTest {
  private Path top;
  private List<SystemCall> calls;

  @Test
  void whateverAReplicaAcknowledgesOrVotesForHasBeenSynced() throws IOException {
    top = Files.createDirectory(folder.resolve("group")).toRealPath();
    List<String> command = new ArrayList<>();
    Collections.addAll(
        command,
        "strace",
        "--seccomp-bpf",
        "-fqqyxx",
        "--string-limit=1000000",
        "--output=trace",
        "--trace=/^(writev?|sendto|sendmsg|f(data)?sync|ftruncate|openat|rename.*|unlink.*|mkdir.*|rmdir)$",
        "--inject=fsync,fdatasync:delay_enter=10000"); // So a reply that does not wait comes first.
    command.addAll(Sandbox.java(TracedGroup.class.getName(), top.toString()));
    sandbox.start(Map.of(), command).succeeds();
    calls = SystemCall.parse(Files.readAllLines(folder.resolve("trace")));

    PromiseCheck check = new PromiseCheck(top, calls);
    System.out.println("Checked: " + check.checked);
    assertThat(check.checked).containsOnlyKeys(Promise.values());
    assertThat(check.broken).isEmpty();

    assertThat(brokenWithoutSyncsOf(".*/current")).containsOnly(Promise.values());
    assertThat(brokenWithoutSyncsOf(".*/raft-meta.tmp"))
        .containsOnly(Promise.VOTE, Promise.OWN_VOTE, Promise.ACKNOWLEDGED_TERM);
    assertThat(brokenWithoutSyncsOf(".*/log_.*"))
        .containsOnly(Promise.ACKNOWLEDGED_ENTRIES, Promise.COMMITTED_ENTRIES);
    assertThat(brokenWithoutSyncsOf(".*/log_\\d+-\\d+"))
        .as("the truncated segment")
        .contains(Promise.ACKNOWLEDGED_ENTRIES);
  }

  /** Plants a fault, to show that the check can fail. */
  private Set<Promise> brokenWithoutSyncsOf(String paths) {
    List<SystemCall> fewer =
        calls.stream().filter(call -> !(call.isSync() && call.target().matches(paths))).toList();
    return new PromiseCheck(top, fewer).broken.keySet();
  }
}
