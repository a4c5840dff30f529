package io.noticedb.bench.engine;

import java.nio.file.Path;
import java.util.List;

/**
 * What an engine is opened with.
 *
 * @param variant one of {@link Contender#variants}, or how many DCs a split store has
 * @param callers the most threads that any row has
 * @param jvmFlags for servers that are JVMs
 */
public record Setup(
    Path directory,
    Setting setting,
    String variant,
    int records,
    int callers,
    List<String> jvmFlags) {
  /** A directory for each replica. A lone server has the first, and can so become a group. */
  List<Path> replicaDirectories() {
    List<String> names = setting == Setting.REPLICATED ? List.of("a", "b", "c") : List.of("a");
    return names.stream().map(directory::resolve).toList();
  }

  long cacheBytes() {
    return setting.cacheBytes(records);
  }
}
