package io.noticedb.replication.raft;

import io.noticedb.api.Reason;
import io.noticedb.recovery.file.Failures;
import io.noticedb.replication.membership.Member;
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
import org.apache.ratis.thirdparty.com.google.common.base.Throwables;
import org.apache.ratis.util.ExitUtils;
import org.jspecify.annotations.Nullable;

/**
 * The replication port, on which one Ratis server runs at a time, with or without a group. One
 * thread may open and close, and any may call {@link #isOpen}.
 */
public final class ReplicationPort implements AutoCloseable {
  /** The classes with which Ratis loads segments, and the term. */
  private static final List<String> READERS =
      List.of(
          "org.apache.ratis.server.raftlog.segmented.LogSegment",
          "org.apache.ratis.server.raftlog.segmented.SegmentedRaftLogCache",
          "org.apache.ratis.server.storage.RaftStorageMetadata");

  private final Member self;
  private final RatisSettings settings;
  private volatile @Nullable RaftServer server;

  public ReplicationPort(Member self, RatisSettings settings) {
    this.self = self;
    this.settings = settings;
  }

  /** Serves only {@code peer.proto}. Ratis's folder must be empty. */
  public void openWithoutGroup() {
    start(null, new BaseStateMachine(), null);
  }

  RaftServer.Division open(RaftGroup group, BaseStateMachine machine, RpcGuard guard) {
    try {
      return start(group, machine, guard).getDivision(group.getGroupId());
    } catch (IOException e) {
      Failures.closeAfter(e, this);
      throw Failures.storage("open the group's log", e);
    }
  }

  private RaftServer start(
      @Nullable RaftGroup group, BaseStateMachine machine, @Nullable RpcGuard guard) {
    ExitUtils.disableSystemExit();
    RaftServer built = null;
    try {
      RaftProperties properties = settings.properties();
      Parameters parameters = settings.parameters();
      if (guard != null) {
        guard.install(properties, parameters);
      }
      built =
          RaftServer.newBuilder()
              .setServerId(self.id())
              .setGroup(group)
              .setOption(RaftStorage.StartupOption.RECOVER)
              .setStateMachine(machine)
              .setProperties(properties)
              .setParameters(parameters)
              .build();
      built.start();
      server = built;
      return built;
    } catch (IOException | RuntimeException e) {
      if (built != null) {
        Failures.closeAfter(e, built);
      }
      Throwable root = Throwables.getRootCause(e);
      if (String.valueOf(e.getMessage()).contains("Failed to start Grpc server")) {
        throw settings.listen().cannotListen(new IOException(root));
      }
      throw Reason.STORAGE_FAILED.exception(
          (isDamage(root)
                  ? "cannot open the group's log in %s (%s); if a majority of the others runs, delete that folder, and this replica catches up by itself"
                  : "cannot start this replica on its log in %s (%s); mend that cause, and keep the folder")
              .formatted(settings.folder(), root),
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
  public boolean isOpen() {
    RaftServer running = server;
    return running != null && !running.getLifeCycleState().isClosingOrClosed();
  }

  @Override
  public void close() {
    RaftServer running = server;
    server = null;
    if (running != null) {
      Failures.tryTo("close the group's log", running::close);
    }
  }
}
