package io.noticedb.cli.client;

import io.noticedb.cli.command.Subcommand;
import io.noticedb.cli.process.ExitCodes;
import io.noticedb.cli.text.Output;
import io.noticedb.client.NoticeDbClient;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** A subcommand that calls a server. */
public abstract class ClientCommand extends Subcommand {
  @Mixin public ConnectionOptions connection = new ConnectionOptions();

  @Option(names = "--json", description = "Print one JSON object a line.")
  public boolean json;

  /** Returns the exit code. */
  protected abstract int run(NoticeDbClient client, Output out);

  @Override
  protected final int run(Output out) {
    try (NoticeDbClient client = connection.connect()) {
      return run(client, out);
    }
  }

  @Override
  public final Integer call() {
    try {
      return super.call();
    } catch (Output.ReaderGone e) {
      return ExitCodes.DONE;
    }
  }
}
