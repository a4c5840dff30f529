package io.noticedb.cli.client;

import com.google.gson.JsonObject;
import io.noticedb.api.Reason;
import io.noticedb.cli.command.Subcommand;
import io.noticedb.cli.offline.StoreFiles;
import io.noticedb.cli.process.ExitCodes;
import io.noticedb.cli.process.UsageException;
import io.noticedb.cli.text.Output;
import io.noticedb.cli.text.TextTable;
import io.noticedb.recovery.format.Component;
import io.noticedb.replication.GroupClient;
import io.noticedb.replication.GroupFiles;
import io.noticedb.replication.membership.Member;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "group",
    description = "Show and change the members of a group of replicas.",
    subcommands = {
      GroupCommand.ListMembers.class,
      GroupCommand.Add.class,
      GroupCommand.Remove.class,
      GroupCommand.Lead.class,
      GroupCommand.Leave.class
    })
public final class GroupCommand {
  private static final List<String> HEADINGS =
      List.of("NAME", "STATE", "ADDRESS", "REPLICATION PORT", "VERSION");

  /** Calls a running group, and prints its members. */
  abstract static class Online extends Subcommand {
    @Mixin ConnectionOptions connection = new ConnectionOptions();

    @Option(names = "--json", description = "Print one JSON object a line.")
    boolean json;

    abstract List<GroupClient.Listing> run(GroupClient group);

    @Override
    protected final int run(Output out) {
      List<GroupClient.Listing> members =
          run(new GroupClient(connection.servers(), connection.credentials()));
      if (json) {
        members.forEach(member -> out.json(toJson(member)));
      } else {
        TextTable.lines(HEADINGS, members.stream().map(GroupCommand::toRow)).forEach(out::line);
      }
      return ExitCodes.DONE;
    }
  }

  @Command(name = "list", description = "List the members, as one replica sees them.")
  static final class ListMembers extends Online {
    @Override
    List<GroupClient.Listing> run(GroupClient group) {
      return group.list();
    }
  }

  @Command(name = "add", description = "Add a member, which votes once it runs and has caught up.")
  static final class Add extends Online {
    @Parameters(paramLabel = "NAME=HOST:PORT", description = "As in its own --peers.")
    String member = "";

    @Override
    List<GroupClient.Listing> run(GroupClient group) {
      return group.add(UsageException.ifInvalid(() -> Member.parse(member)));
    }
  }

  @Command(name = "remove", description = "Remove a member, running or not.")
  static final class Remove extends Online {
    @Parameters(paramLabel = "NAME")
    String name = "";

    @Override
    List<GroupClient.Listing> run(GroupClient group) {
      if (group.list().stream().noneMatch(member -> member.name().equals(name))) {
        throw Reason.CONDITION_FAILED.exception(
            "the group has no member " + name + "; see 'noticedb group list'");
      }
      return group.remove(name);
    }
  }

  @Command(name = "lead", description = "Hand the lead to another member.")
  static final class Lead extends Online {
    @Parameters(
        paramLabel = "NAME",
        arity = "0..1",
        description = "Default: the follower that has come furthest.")
    String name = "";

    @Override
    List<GroupClient.Listing> run(GroupClient group) {
      return group.handOver(name);
    }
  }

  @Command(
      name = "leave",
      description =
          "Make a store that stands alone of a stopped replica, as when its group is lost.")
  static final class Leave extends Subcommand {
    @Option(
        names = "--data",
        paramLabel = "DIR",
        required = true,
        description = "That of a serve or tc.")
    Path data = Path.of("");

    @Override
    protected int run(Output out) {
      if (!StoreFiles.find(data).containsKey(Component.TC)) {
        throw new UsageException(data + " holds no TC; give the --data of a serve or tc");
      }
      GroupFiles.leave(Files.isDirectory(data.resolve("tc")) ? data.resolve("tc") : data);
      out.line("The store stands alone, with the commits that this replica had applied.");
      return ExitCodes.DONE;
    }
  }

  private static List<String> toRow(GroupClient.Listing member) {
    String address = member.address().isEmpty() ? "-" : member.address();
    return List.of(
        member.name(),
        member.state(),
        address,
        member.peerAddress(),
        Long.toString(member.version()));
  }

  private static JsonObject toJson(GroupClient.Listing member) {
    JsonObject object = new JsonObject();
    object.addProperty("name", member.name());
    object.addProperty("state", member.state());
    object.addProperty("address", member.address());
    object.addProperty("peer_address", member.peerAddress());
    object.addProperty("version", member.version());
    return object;
  }
}
