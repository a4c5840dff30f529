package io.noticedb.bench.engine;

import java.nio.file.Path;
import java.util.List;

/**
 * What an engine is opened with.
 *
 * @param variant one of {@link Contender#variants}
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
  long cacheBytes() {
    return setting.cacheBytes(records);
  }
}
