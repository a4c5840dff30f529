package io.noticedb.it.security;

import io.grpc.MethodDescriptor;
import io.noticedb.client.ClientOptions;
import io.noticedb.client.NoticeDbClient;
import io.noticedb.it.harness.Authority;
import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.Fixtures;
import io.noticedb.it.harness.Pair;
import io.noticedb.it.harness.Sandbox;
import io.noticedb.proto.security.Credentials;
import io.noticedb.proto.security.Trust;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.client.Connection;
import io.noticedb.rpc.client.ReplyStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import okhttp3.tls.HeldCertificate;

/** A TC and a DC with mutual TLS and tokens, all from one authority. */
final class SecuredPair implements AutoCloseable {
  static final String ADMIN = "secret-of-the-admin";
  static final String WRITER = "secret-of-the-writer";
  static final String READER = "secret-of-$$the-${reader}";
  static final String TENANT = "secret-of-the-tenant";
  static final String TENANT_TOO = "secret-of-the-same-tenant";
  static final String NEIGHBOUR = "secret-of-the-neighbour";
  static final String TENANT_ADMIN = "secret-of-the-tenants-admin";

  final Sandbox sandbox;
  final Authority authority;
  final Authority.Issued clientFiles;
  final Authority.Issued strangerFiles;
  final Child tc;
  final Child dc;

  SecuredPair(Path folder) throws IOException {
    sandbox = new Sandbox(folder);
    authority = new Authority(folder, "ca");
    clientFiles = authority.issue("client", new HeldCertificate.Builder().rsa2048());
    // Under the same name, so that a client does offer it.
    strangerFiles = new Authority(Files.createDirectory(folder.resolve("other")), "ca").issue("x");
    authority.issue("server");
    Files.writeString(
        folder.resolve("auth"),
        "%s admin\n%s rw\n%s ro\n%s rw own/\n%s rw own/\n%s rw other/\n%s admin own/\n"
            .formatted(ADMIN, WRITER, READER, TENANT, TENANT_TOO, NEIGHBOUR, TENANT_ADMIN));
    String flags = "--tls-cert server.crt --tls-key server.key --tls-ca ca.pem --auth-file auth";
    Pair pair = new Pair(sandbox);
    dc = pair.startDc(flags.split(" "));
    tc = pair.startTc((flags + " --metrics-listen 0.0.0.0:0 --dc-token " + ADMIN).split(" "));
  }

  Credentials credentials(String token) {
    return new Credentials(Trust.read(authority.file), clientFiles.identity(), token);
  }

  ClientOptions options() {
    return ClientOptions.defaults()
        .withTimeout(Fixtures.PATIENCE)
        .withTls(authority.file)
        .withCertificate(clientFiles.certificate(), clientFiles.key());
  }

  NoticeDbClient connect(String token) {
    return NoticeDbClient.connect(tc.address(), options().withToken(token));
  }

  static Connection connect(Child server, Credentials credentials) {
    return new Connection(Address.parse(server.address()), credentials, 4 << 20);
  }

  /** The first reply to one request, whatever the kind of call. */
  @SuppressWarnings("unchecked")
  static Object call(Connection connection, MethodDescriptor<?, ?> method, Object request) {
    return new ReplyStream<>(connection, (MethodDescriptor<Object, ?>) method, request)
        .read(Fixtures.PATIENCE);
  }

  @Override
  public void close() {
    sandbox.close();
  }
}
