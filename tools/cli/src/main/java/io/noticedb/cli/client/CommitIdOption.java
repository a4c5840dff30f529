package io.noticedb.cli.client;

import io.noticedb.api.Limits;
import io.noticedb.cli.process.UsageException;
import io.noticedb.cli.text.Words;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The option of the commands that commit. */
public final class CommitIdOption {
  @Option(
      names = "--commit-id",
      paramLabel = "ID",
      description = "Name the commit, so that a repeat within a minute applies nothing.")
  @Nullable String id;

  public byte @Nullable [] bytes() {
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
