package io.noticedb.it.group;

import static io.noticedb.it.harness.Trio.patiently;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.grpc.StatusRuntimeException;
import io.noticedb.it.harness.Authority;
import io.noticedb.it.harness.Sandbox;
import io.noticedb.it.harness.Trio;
import io.noticedb.proto.peer.v1.GreetRequest;
import io.noticedb.proto.peer.v1.PeerGrpc;
import io.noticedb.proto.security.Credentials;
import io.noticedb.proto.security.Identity;
import io.noticedb.proto.security.Trust;
import io.noticedb.replication.membership.Member;
import io.noticedb.rpc.client.Connection;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@Tag("group")
class GroupSecurityTest {
  private static final String ADMIN = "admin-0123456789abcdef";
  private static final String WRITER = "writer-0123456789abcdef";

  @TempDir Path folder;
  private Sandbox sandbox;
  private Authority replicas;
  private Authority.Issued issued;

  @BeforeEach
  void prepare() throws IOException {
    sandbox = new Sandbox(folder);
    replicas = new Authority(folder, "replicas");
    issued = replicas.issue("replica");
    Files.writeString(folder.resolve("tokens"), ADMIN + " admin\n" + WRITER + " rw\n");
  }

  @AfterEach
  void killAll() {
    sandbox.close();
  }

  @Test
  void theReplicationPortTakesOnlyReplicasAndChangesTakeAnAdmin() {
    Trio trio =
        new Trio(
            sandbox,
            "--tls-cert",
            "replica.crt",
            "--tls-key",
            "replica.key",
            "--peer-ca",
            "replicas.pem",
            "--auth-file",
            "tokens");
    trio.setJavaOptions("a", "-Dorg.apache.ratis.thirdparty.io.netty.handler.ssl.noOpenSsl=true");
    Trio.NAMES.forEach(trio::start);
    trio.child("a").ready();
    Map<String, String> writer =
        Map.of(
            "NOTICEDB_SERVER",
            trio.addresses(),
            "NOTICEDB_TLS_CA",
            "replicas.pem",
            "NOTICEDB_TOKEN",
            WRITER);
    patiently()
        .until(
            () ->
                Trio.NAMES.stream()
                    .anyMatch(
                        name -> trio.child(name).err().contains("The group is bootstrapped")));
    sandbox.run(writer, "put", "k", "v").succeeds();
    assertThat(sandbox.run(writer, "group", "list").succeeds()).contains("leading");
    assertThat(sandbox.run(writer, "group", "lead").failsWith(3)).contains("admin");
    assertThat(sandbox.run(writer, "group", "remove", "a").failsWith(3)).contains("admin");
    assertThat(sandbox.run(writer, "group", "add", "d=127.0.0.1:1").failsWith(3)).contains("admin");
    sandbox.run(writer, "group", "lead", "--token", ADMIN).succeeds();

    Member a = Member.parse(trio.member("a"));
    Trust trust = Trust.read(replicas.file);
    Identity stranger = new Authority(folder, "others").issue("stranger").identity();
    assertThat(greet(a, new Credentials(trust, issued.identity(), null))).isEqualTo(a.toString());
    for (Credentials refused :
        List.of(
            Credentials.NONE,
            new Credentials(trust, null, ADMIN),
            new Credentials(trust, stranger, null))) {
      assertThatThrownBy(() -> greet(a, refused))
          .isInstanceOf(StatusRuntimeException.class)
          .hasMessageContaining("UNAVAILABLE");
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "--peer-listen 0.0.0.0:1                      | reaches beyond loopback",
        "--tls-cert replica.crt --tls-key replica.key | give all three",
        "--peer-listen 0.0.0.0:1 --tls-cert replica.crt --tls-key replica.key --tls-ca replicas.pem"
            + " --auth-file tokens | --peer-ca",
        "--sync interval                              | leave out --sync interval",
        "--node x                                     | does not list the --node",
        "--peers a=127.0.0.1:1,b=127.0.0.1:2          | fewer than three"
      })
  void aReplicaThatWouldBeUnsafeDoesNotStart(String flags, String cause) {
    assertThat(new Trio(sandbox).start("a", flags.split(" ")).failsWith(2)).contains(cause);
    assertThat(folder.resolve("a")).doesNotExist();
  }

  @Test
  void aReplicationPortThatIsTakenIsNamed() throws IOException {
    try (ServerSocket taken = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      String address = "127.0.0.1:" + taken.getLocalPort();
      assertThat(new Trio(sandbox).start("a", "--peer-listen", address).failsWith(3))
          .contains("cannot listen on " + address);
    }
  }

  private static String greet(Member member, Credentials credentials) {
    try (Connection connection = new Connection(member.address(), credentials, 1 << 20)) {
      return PeerGrpc.newBlockingStub(connection)
          .greet(GreetRequest.getDefaultInstance())
          .getMember();
    }
  }
}
