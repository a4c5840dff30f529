package io.noticedb.cli;

import io.noticedb.cli.command.Invocation;
import io.noticedb.cli.process.ExitCodes;
import io.noticedb.embedded.EmbeddedStore;
import io.noticedb.embedded.NoticeDb;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.server.Endpoint;
import io.noticedb.rpc.server.ServerLimits;
import io.noticedb.server.grpc.StoreServer;
import io.noticedb.server.store.ReadBarrier;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;

/**
 * Runs the short commands against a store of its own, so that the launcher can archive the classes
 * which they load. Its one argument is a directory for that store.
 */
public final class Rehearsal {
  private static final List<String> COMMANDS =
      List.of(
          "put k v",
          "add n 1",
          "get k",
          "get k n --json",
          "get absent",
          "scan",
          "del k",
          "status",
          "layout list");

  private Rehearsal() {}

  public static void main(String[] args) {
    Main.prepareProcess();
    try (EmbeddedStore store = NoticeDb.open(Path.of(args[0]));
        StoreServer server =
            new StoreServer(
                Endpoint.open(new Address("127.0.0.1", 0)),
                store.transactionComponent(),
                ReadBarrier.ALONE,
                ServerLimits.byDefault(),
                "serve",
                Map::of)) {
      Invocation process = Invocation.ofProcess();
      Invocation local =
          new Invocation(
              Map.of("NOTICEDB_SERVER", server.address().toString()),
              process.directory(),
              process.in(),
              process.out(),
              process.err(),
              stop -> {});
      COMMANDS.forEach(command -> Main.run(local, command.split(" ", -1)));
    }
    System.exit(ExitCodes.DONE);
  }
}
