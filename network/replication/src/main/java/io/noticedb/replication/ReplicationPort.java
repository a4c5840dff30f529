package io.noticedb.replication;

import io.noticedb.api.Reason;
import io.noticedb.recovery.file.Failures;
import io.noticedb.rpc.Address;
import java.io.EOFException;
import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;
import org.apache.ratis.conf.Parameters;
import org.apache.ratis.conf.RaftProperties;
import org.apache.ratis.protocol.RaftGroup;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.storage.RaftStorage;
import org.apache.ratis.statemachine.impl.BaseStateMachine;
import org.apache.ratis.util.ExitUtils;
import org.jspecify.annotations.Nullable;

/** One run of a Ratis server on the replication port, with or without a group. */
final class ReplicationPort implements AutoCloseable {
  /** The classes with which Ratis loads segments, and the term. */
  private static final List<String> READERS =
      List.of(
          "org.apache.ratis.server.raftlog.segmented.LogSegment",
          "org.apache.ratis.server.raftlog.segmented.SegmentedRaftLogCache",
          "org.apache.ratis.server.storage.RaftStorageMetadata");

  final RaftServer server;

  /** Starts to listen. Without a group, Ratis's folder must be empty, and no guard is needed. */
  ReplicationPort(
      Context context,
      PeerService service,
      @Nullable RaftGroup group,
      BaseStateMachine machine,
      @Nullable RpcGuard guard) {
    ExitUtils.disableSystemExit();
    Address listen = context.options.listen();
    RaftServer built = null;
    try {
      RaftProperties properties = RatisSettings.properties(listen, context.files.logFolder());
      Parameters parameters = RatisSettings.parameters(context.options.credentials(), service);
      if (guard != null) {
        GuardedRpc.install(guard, properties, parameters);
      }
      built =
          RaftServer.newBuilder()
              .setServerId(context.self.id())
              .setGroup(group)
              .setOption(RaftStorage.StartupOption.RECOVER)
              .setStateMachine(machine)
              .setProperties(properties)
              .setParameters(parameters)
              .build();
      built.start();
      server = built;
    } catch (IOException | RuntimeException e) {
      if (built != null) {
        Failures.closeAfter(e, built);
      }
      Throwable root = Context.rootOf(e);
      if (String.valueOf(e.getMessage()).contains("Failed to start Grpc server")) {
        throw listen.cannotListen(new IOException(root));
      }
      throw Reason.STORAGE_FAILED.exception(
          isDamage(root)
              ? "cannot open the group's log in %s (%s); if a majority of the others runs, delete that folder, and this replica catches up by itself"
                  .formatted(context.files.logFolder(), root)
              : "cannot start this replica on its log in %s (%s); mend that cause, and keep the folder"
                  .formatted(context.files.logFolder(), root),
          e);
    }
  }

  /**
   * Whether Ratis read its files and found them wrong. It has no one exception for that, and the
   * system's own refusals, such as for want of permission or space, come up the same way.
   */
  private static boolean isDamage(Throwable root) {
    List<String> classes =
        Stream.of(root.getStackTrace()).map(StackTraceElement::getClassName).toList();
    return classes.stream().anyMatch(name -> READERS.stream().anyMatch(name::startsWith))
        && (root instanceof RuntimeException
            || root instanceof EOFException
            || (root instanceof IOException && classes.get(0).startsWith("org.apache.ratis.")));
  }

  /** Ratis stops by itself when it finds that it has no vote, and after a long pause. */
  boolean isOpen() {
    return !server.getLifeCycleState().isClosingOrClosed();
  }

  @Override
  public void close() {
    try {
      server.close();
    } catch (IOException e) {
      throw Failures.storage("close the group's log", e);
    }
  }
}
