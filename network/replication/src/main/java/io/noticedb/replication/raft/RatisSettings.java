package io.noticedb.replication.raft;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.noticedb.proto.security.Credentials;
import io.noticedb.proto.security.Identity;
import io.noticedb.proto.security.Trust;
import io.noticedb.rpc.Address;
import java.nio.file.Path;
import java.util.List;
import org.apache.ratis.conf.Parameters;
import org.apache.ratis.conf.RaftProperties;
import org.apache.ratis.grpc.GrpcConfigKeys;
import org.apache.ratis.grpc.GrpcTlsConfig;
import org.apache.ratis.server.RaftServerConfigKeys;
import org.apache.ratis.thirdparty.io.grpc.ServerServiceDefinition;
import org.apache.ratis.thirdparty.io.netty.handler.ssl.SslProvider;
import org.apache.ratis.util.SizeInBytes;
import org.apache.ratis.util.TimeDuration;

/** How the replication port is set up: where we depart from Ratis's defaults, and why. */
public record RatisSettings(
    Address listen, Credentials credentials, Path folder, ServerServiceDefinition service) {
  RaftProperties properties() {
    RaftProperties all = new RaftProperties();
    RaftServerConfigKeys.setStorageDir(all, List.of(folder.toFile()));
    GrpcConfigKeys.Server.setHost(all, listen.host());
    GrpcConfigKeys.Server.setPort(all, listen.port());
    setElections(all);
    setAppends(all);
    setPurging(all);
    setMemory(all);
    return all;
  }

  Parameters parameters() {
    Parameters parameters = new Parameters();
    GrpcConfigKeys.Server.setServicesCustomizer(
        parameters, (builder, types) -> PeerConnections.limit(builder).addService(service));
    Trust trust = credentials.serverTrust();
    Identity identity = credentials.identity();
    if (trust != null && identity != null) {
      GrpcConfigKeys.TLS.setConf(
          parameters,
          GrpcTlsConfig.newBuilder()
              .setKeyManager(identity.managers()[0])
              .setTrustManager(trust.managers()[0])
              .setMutualTls(true)
              .setSslProvider(SslProvider.JDK) // The default needs a native library.
              .build());
    }
    return parameters;
  }

  /** The defaults, of 150 to 300 ms, depose a leader at any collection or burst of load. */
  private static void setElections(RaftProperties all) {
    RaftServerConfigKeys.Rpc.setTimeoutMin(all, millis(900));
    RaftServerConfigKeys.Rpc.setTimeoutMax(all, millis(1400));
    RaftServerConfigKeys.setSleepDeviationThreshold(all, millis(900));
    // A leader that lost its majority may be the only one that the others can elect.
    RaftServerConfigKeys.LeaderElection.setLeaderStepDownWaitTime(all, millis(1400));
    RaftServerConfigKeys.setStagingTimeout(all, millis(5000));
    // A new member counts as caught up within this many entries, and an entry can be 1 MiB.
    RaftServerConfigKeys.setStagingCatchupGap(all, 200);
  }

  private static void setAppends(RaftProperties all) {
    // Composing drops an append as a duplicate of any unsynced one that begins at the same index.
    RaftServerConfigKeys.Log.setAppendEntriesComposeEnabled(all, false);
    // The TC has batched its commits already, and the next batch waits for this one.
    RaftServerConfigKeys.Log.Appender.setWaitTimeMin(all, TimeDuration.ZERO);
    // Recording the commit index would double the entries and the syncs.
    RaftServerConfigKeys.Log.setLogMetadataEnabled(all, false);
    RaftServerConfigKeys.Log.Appender.setRetryPolicy(all, "5ms,10, 200ms,2000000000");
  }

  /** {@code AppliedIndexes} says when, and a member that this leaves behind gets a snapshot. */
  private static void setPurging(RaftProperties all) {
    RaftServerConfigKeys.Log.Appender.setInstallSnapshotEnabled(all, false);
    RaftServerConfigKeys.Log.setPurgeUptoSnapshotIndex(all, true);
    RaftServerConfigKeys.Log.setPurgeGap(all, 1);
    RaftServerConfigKeys.Log.setSegmentSizeMax(all, SizeInBytes.valueOf("8MB"));
  }

  private static void setMemory(RaftProperties all) {
    RaftServerConfigKeys.Log.setSegmentCacheNumMax(all, 1);
    RaftServerConfigKeys.Log.setSegmentCacheSizeMax(all, SizeInBytes.valueOf("16MB"));
    RaftServerConfigKeys.Log.Appender.setBufferByteLimit(all, SizeInBytes.valueOf("2MB"));
    RaftServerConfigKeys.Log.setWriteBufferSize(all, SizeInBytes.valueOf("3MB"));
    RaftServerConfigKeys.Log.setQueueByteLimit(all, SizeInBytes.valueOf("16MB"));
    GrpcConfigKeys.setMessageSizeMax(all, SizeInBytes.valueOf("4MB"));
    // No entry is sent twice. The TC's commit ids see to repeats.
    RaftServerConfigKeys.RetryCache.setExpiryTime(all, millis(1000));
  }

  private static TimeDuration millis(long count) {
    return TimeDuration.valueOf(count, MILLISECONDS);
  }
}
