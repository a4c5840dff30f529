package io.noticedb.cli.client;

import io.noticedb.cli.process.ExitCodes;
import io.noticedb.cli.text.Encoding;
import io.noticedb.cli.text.Output;
import io.noticedb.client.NoticeDbClient;
import java.util.concurrent.Callable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** A subcommand that calls a server. */
public abstract class ClientCommand implements Callable<Integer> {
  @Mixin public ServerAccess access = new ServerAccess();

  @Option(names = "--json", description = "Print one JSON object a line.")
  public boolean json;

  /** Returns the exit code. */
  protected abstract int run(NoticeDbClient client, Output out);

  @Override
  public final Integer call() {
    try (NoticeDbClient client = access.connect();
        Output out = new Output()) {
      return run(client, out);
    } catch (Output.ReaderGone e) {
      return ExitCodes.DONE;
    }
  }

  /** Reports a commit, which is silent unless JSON was asked for. */
  final void committed(long version, Output out) {
    if (json) {
      out.json(Encoding.versionToJson(version));
    }
  }
}
