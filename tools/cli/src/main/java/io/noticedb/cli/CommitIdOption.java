package io.noticedb.cli;

import io.noticedb.api.Limits;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The option of the commands that commit. */
final class CommitIdOption {
  @Option(
      names = "--commit-id",
      paramLabel = "ID",
      description = "Name the commit, so that a repeat within a minute applies nothing.")
  @Nullable String id;

  byte @Nullable [] bytes() {
    if (id == null) {
      return null;
    }
    byte[] bytes = Words.bytes(id);
    if (bytes.length == 0 || bytes.length > Limits.MAX_COMMIT_ID_BYTES) {
      throw new UsageException(
          "--commit-id must be 1 to %s bytes, not %s"
              .formatted(Limits.MAX_COMMIT_ID_BYTES, bytes.length));
    }
    return bytes;
  }
}
