package io.noticedb.torture;

import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Set;

/**
 * What drill to run.
 *
 * @param program the {@code java} command that runs {@code noticedb}, up to its subcommand
 * @param scratchParent where to make the drill's own directory
 * @param duration how long to inject faults, from the first commit
 * @param dcs how many DCs share the keys of each replica, or 0 if each is one {@code serve}
 * @param replicas 1, or the size of the group
 * @param reshapes whether the layout changes meanwhile, starting from one DC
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
    boolean reshapes) {}
