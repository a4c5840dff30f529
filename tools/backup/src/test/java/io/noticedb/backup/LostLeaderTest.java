package io.noticedb.backup;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.ByteString;
import io.grpc.Status;
import io.grpc.stub.StreamObserver;
import io.noticedb.proto.security.Credentials;
import io.noticedb.proto.v1.BackupGrpc;
import io.noticedb.proto.v1.BackupRequest;
import io.noticedb.proto.v1.BackupResponse;
import io.noticedb.recovery.file.DiskDirectory;
import io.noticedb.recovery.format.Component;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.client.Servers;
import io.noticedb.rpc.server.Endpoint;
import io.noticedb.rpc.server.Listener;
import io.noticedb.rpc.server.ServerLimits;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A download from scripted replicas, of which the first breaks off. */
class LostLeaderTest {
  private final BackupResponse start =
      BackupResponse.newBuilder()
          .setStart(BackupResponse.Start.newBuilder().setStoreId(UUID.randomUUID().toString()))
          .build();

  @Test
  void aBackupStartsOverAtTheNextLeaderAndKeepsNothingOfTheFirst(@TempDir Path folder) {
    BackupResponse end =
        BackupResponse.newBuilder().setEnd(BackupResponse.End.newBuilder().setVersion(5)).build();
    try (Listener lost = replica(call -> call.onError(Status.UNAVAILABLE.asException()));
        Listener next = replica(call -> call.onNext(end))) {
      Servers both = Servers.parse(lost.address() + "," + next.address());
      Download.run(both, Credentials.NONE, folder, false, bytes -> {});
    }

    List<ByteString> parts = new ArrayList<>();
    try (DataDirectory home = DataDirectory.claim(DiskDirectory.at(folder), Component.BACKUP)) {
      home.file(Backup.fileName(1)).read(part -> parts.add(ByteString.copyFrom(part)));
    }
    assertThat(parts).containsExactly(start.toByteString(), end.toByteString());
  }

  @Test
  void aLeaderThatKnowsNothingOfGapsCannotBuildOnABackupWithOne(@TempDir Path folder) {
    BackupResponse.Copy.Builder all = BackupResponse.Copy.newBuilder();
    copyInto(folder, all.clone().setUnreadable(true), 5);

    assertThatThrownBy(() -> copyInto(folder, all.addUnchangedKeys(ByteString.EMPTY), 6))
        .hasMessageContaining("--full");
  }

  private void copyInto(Path folder, BackupResponse.Copy.Builder copy, long version) {
    BackupResponse.End.Builder end = BackupResponse.End.newBuilder().setVersion(version);
    try (Listener leader =
        replica(
            call -> {
              call.onNext(BackupResponse.newBuilder().setCopy(copy).build());
              call.onNext(BackupResponse.newBuilder().setEnd(end).build());
            })) {
      Download.run(Servers.of(leader.address()), Credentials.NONE, folder, false, bytes -> {});
    }
  }

  private Listener replica(Consumer<StreamObserver<BackupResponse>> afterStart) {
    return new Listener(
        Endpoint.open(Address.parse("127.0.0.1:0")),
        1024,
        ServerLimits.byDefault(),
        () -> true,
        new BackupGrpc.BackupImplBase() {
          @Override
          public void read(BackupRequest request, StreamObserver<BackupResponse> call) {
            call.onNext(start);
            afterStart.accept(call);
          }
        });
  }
}
