package io.noticedb.cli;

import io.noticedb.client.NoticeDbClient;
import picocli.CommandLine.Mixin;

/** A command on keys, which is the same on the command line and in the shell. */
abstract class Operation extends ClientCommand {
  @Mixin Encoding encoding = new Encoding();

  /** Throws if it fails. */
  abstract void apply(Session session, Output out);

  /** As {@link #apply}, where the process does nothing else. */
  void applyAlone(Session session, Output out) {
    apply(session, out);
  }

  @Override
  final int run(NoticeDbClient client, Output out) {
    applyAlone(new Session(client), out);
    return ExitCodes.DONE;
  }
}
