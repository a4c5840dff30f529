package io.noticedb.cli.client;

import io.noticedb.api.Entry;
import io.noticedb.cli.process.ExitCodes;
import io.noticedb.cli.text.Encoding;
import io.noticedb.cli.text.Output;
import io.noticedb.client.NoticeDbClient;
import picocli.CommandLine.Mixin;

/** A command on keys, which is the same on the command line and in the shell. */
public abstract class KeyCommand extends ClientCommand {
  @Mixin public Encoding encoding = new Encoding();

  /** Throws if it fails. */
  public abstract void apply(TransactionScope scope, Output out);

  /** Runs it from the command line, where it has the output and the signals to itself. */
  void applyAlone(TransactionScope scope, Output out) {
    apply(scope, out);
  }

  /** JSON always includes the key. */
  final void print(Entry entry, boolean withKey, Output out) {
    if (json) {
      out.json(encoding.toJson(entry));
    } else {
      out.line((withKey ? encoding.show(entry.key()) + "\t" : "") + encoding.show(entry.value()));
    }
  }

  @Override
  protected final int run(NoticeDbClient client, Output out) {
    applyAlone(new TransactionScope(client), out);
    return ExitCodes.DONE;
  }
}
