package io.noticedb.torture;

import io.noticedb.torture.cluster.RepeatedCommand;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What drill to run.
 *
 * @param program the {@code java} command that runs {@code noticedb}, up to its subcommand
 * @param scratchParent where to make the drill's own directory
 * @param duration how long to inject faults, from the first commit
 * @param dcs how many DCs share the keys of each replica, or 0 if each is one {@code serve}
 * @param replicas 1, or the size of the group
 * @param operator runs the commands that change the layout meanwhile, or null to leave it as it is
 * @param seed fixes the order of the faults and the callers' choices, but not how they interleave
 */
public record Plan(
    List<String> program,
    Path scratchParent,
    Duration duration,
    long seed,
    Set<Fault> faults,
    int dcs,
    int replicas,
    RepeatedCommand.@Nullable Program operator) {
  boolean reshapes() {
    return operator != null;
  }
}
