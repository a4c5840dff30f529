package io.noticedb.it.security;

import static io.noticedb.it.harness.Fixtures.assertFails;
import static io.noticedb.it.harness.Fixtures.bytes;
import static io.noticedb.it.security.SecuredPair.ADMIN;
import static io.noticedb.it.security.SecuredPair.NEIGHBOUR;
import static io.noticedb.it.security.SecuredPair.READER;
import static io.noticedb.it.security.SecuredPair.TENANT;
import static io.noticedb.it.security.SecuredPair.TENANT_ADMIN;
import static io.noticedb.it.security.SecuredPair.TENANT_TOO;
import static io.noticedb.it.security.SecuredPair.WRITER;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import com.google.protobuf.ByteString;
import com.google.protobuf.Message;
import com.google.protobuf.TextFormat;
import io.grpc.MethodDescriptor;
import io.grpc.MethodDescriptor.PrototypeMarshaller;
import io.grpc.ServiceDescriptor;
import io.grpc.StatusRuntimeException;
import io.grpc.health.v1.HealthCheckRequest;
import io.grpc.health.v1.HealthGrpc;
import io.grpc.reflection.v1.ServerReflectionGrpc;
import io.noticedb.api.Commit;
import io.noticedb.api.Condition;
import io.noticedb.api.KeyRange;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.client.ClientOptions;
import io.noticedb.client.NoticeDbClient;
import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.Fixtures;
import io.noticedb.it.harness.Stubs;
import io.noticedb.proto.Conditions;
import io.noticedb.proto.Errors;
import io.noticedb.proto.dc.v1.DataComponentGrpc;
import io.noticedb.proto.security.Credentials;
import io.noticedb.proto.security.Identity;
import io.noticedb.proto.security.Trust;
import io.noticedb.proto.v1.BackupGrpc;
import io.noticedb.proto.v1.BeginRequest;
import io.noticedb.proto.v1.CommitRequest;
import io.noticedb.proto.v1.LayoutGrpc;
import io.noticedb.proto.v1.MultiplexGrpc;
import io.noticedb.proto.v1.Reply;
import io.noticedb.proto.v1.Request;
import io.noticedb.proto.v1.RequestBatch;
import io.noticedb.proto.v1.StoreGrpc;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.client.Connection;
import io.noticedb.server.dc.RemoteDataComponent;
import io.noticedb.spi.Handshake;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.UUID;
import java.util.stream.Stream;
import javax.net.ssl.SSLContext;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Every RPC of a secured TC and DC, called by those who may not. */
class SecurityTest {
  private static final List<MethodDescriptor<?, ?>> OF_DC =
      methodsOf(DataComponentGrpc.getServiceDescriptor());
  private static final List<MethodDescriptor<?, ?>> OF_TC =
      methodsOf(
          StoreGrpc.getServiceDescriptor(),
          MultiplexGrpc.getServiceDescriptor(),
          BackupGrpc.getServiceDescriptor(),
          LayoutGrpc.getServiceDescriptor(),
          ServerReflectionGrpc.getServiceDescriptor(),
          io.grpc.reflection.v1alpha.ServerReflectionGrpc.getServiceDescriptor());

  private static SecuredPair pair;

  @BeforeAll
  static void start(@TempDir Path folder) throws IOException {
    pair = new SecuredPair(folder);
    try (Store admin = pair.connect(ADMIN)) {
      admin.put("other/kept", "1");
      assertThat(admin.get("other/kept")).isEqualTo("1");
    }
  }

  @AfterAll
  static void noRefusedCallChangedAnythingAndNoLogHasASecret() throws IOException {
    try (SecuredPair stopped = pair;
        Store admin = pair.connect(ADMIN)) {
      assertThat(Fixtures.texts(admin.scan(Scan.of(KeyRange.prefix("other/")))))
          .containsExactly("other/kept=1");
      String keyLine = Files.readAllLines(pair.authority.file.resolveSibling("server.key")).get(1);
      assertThat(stopped.tc.err() + stopped.dc.err()).doesNotContain("secret", keyLine);
    }
  }

  @Test
  void everyCallNeedsAKnownToken() {
    for (String token : Arrays.asList(null, "secret-of-nobody", ADMIN + "x")) {
      assertAllRefused(pair.tc, OF_TC, pair.credentials(token), Reason.UNAUTHENTICATED);
      assertAllRefused(pair.dc, OF_DC, pair.credentials(token), Reason.UNAUTHENTICATED);
      assertAllRefused(
          pair.dc,
          List.of(StoreGrpc.getStatusMethod()),
          pair.credentials(token),
          Reason.UNAUTHENTICATED);
    }
  }

  @Test
  void everyCallNeedsATrustedCertificate() {
    Trust trust = Trust.read(pair.authority.file);
    for (Credentials wrong :
        List.of(
            new Credentials(trust, pair.strangerFiles.identity(), ADMIN),
            new Credentials(trust, null, ADMIN),
            new Credentials(null, null, ADMIN))) {
      assertAllRefused(pair.tc, OF_TC, wrong, null);
      assertAllRefused(pair.dc, OF_DC, wrong, null);
    }
  }

  @Test
  void backupsAndEveryCallOfTheDcNeedAnAdminWithoutAPrefix() {
    for (String token : List.of(READER, WRITER, TENANT, TENANT_ADMIN)) {
      Credentials credentials = pair.credentials(token);
      assertAllRefused(
          pair.tc, List.of(BackupGrpc.getReadMethod()), credentials, Reason.PERMISSION_DENIED);
      assertAllRefused(pair.dc, OF_DC, credentials, Reason.PERMISSION_DENIED);
    }
  }

  @Test
  void changingTheLayoutNeedsAnAdminAndSeeingItNeedsEveryKey() {
    List<MethodDescriptor<?, ?>> all = methodsOf(LayoutGrpc.getServiceDescriptor());
    List<MethodDescriptor<?, ?>> changes =
        all.stream().filter(it -> !it.getBareMethodName().equals("Describe")).toList();

    assertAllRefused(pair.tc, changes, pair.credentials(WRITER), Reason.PERMISSION_DENIED);
    assertAllRefused(pair.tc, all, pair.credentials(TENANT_ADMIN), Reason.PERMISSION_DENIED);
  }

  /** Each request has {@code P} for a prefix, and {@code ID} for its caller's own transaction. */
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          Get    | false | key: 'Pk'
          Get    | false | ID key: 'Pk'
          GetAll | false | keys: 'own/k' keys: 'Pk'
          Scan   | false | range { prefix: 'P' }
          Scan   | false | ID range { start: 'Pa' end: 'own/z' } reverse: true limit: 1
          Watch  | false | range { prefix: 'P' }
          Write  | true  | ID mutations { put { key: 'Pk' } }
          Write  | true  | ID mutations { delete_range { prefix: 'P' } }
          Write  | false | ID conditions { key: 'Pnone' exists: false }
          Commit | true  | mutations { put { key: 'own/k' } } mutations { put { key: 'Pk' } }
          Commit | true  | ID mutations { delete_key: 'Pkept' }
          Commit | true  | mutations { add { key: 'Pn' delta: 1 } }
          Commit | true  | mutations { delete_range { start: 'Pa' end: 'own/z' } }
          Commit | false | conditions { key: 'Pnone' exists: false }
          """)
  void aForeignPrefixAndAWrongRoleAreRefusedAloneAndOnTheSharedStream(
      String method, boolean writes, String request) throws Exception {
    String own = request.replace("P", "own/");
    assertThat(outcomes(TENANT, method, own, TENANT)).containsOnlyNulls();
    assertThat(outcomes(TENANT, method, request.replace("P", "other/"), TENANT))
        .containsOnly(Reason.PERMISSION_DENIED);
    assertThat(outcomes(READER, method, own, READER))
        .containsOnly(writes ? Reason.PERMISSION_DENIED : null);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          Get    | key: 'own'
          Scan   | range {}
          Scan   | range { start: 'own/' }
          Scan   | range { start: 'own/' end: 'own0\\0' }
          Watch  | range { prefix: 'own' }
          Commit | mutations { delete_range {} }
          """)
  void aRangeThatReachesPastThePrefixIsRefusedWhole(String method, String request)
      throws Exception {
    assertThat(outcomes(TENANT, method, request, TENANT)).containsOnly(Reason.PERMISSION_DENIED);
  }

  @ParameterizedTest
  @CsvSource({
    "Get, ID key: 'own/k'",
    "GetAll, ID keys: 'own/k'",
    "Scan, ID range { prefix: 'own/' }",
    "Write, ID",
    "Commit, ID",
    "Rollback, ID"
  })
  void aTransactionBelongsToTheTokenThatBeganIt(String method, String request) throws Exception {
    assertThat(outcomes(TENANT, method, request, TENANT)).containsOnlyNulls();
    for (String other : List.of(TENANT_TOO, ADMIN)) {
      assertThat(outcomes(other, method, request, TENANT)).containsOnly(Reason.PERMISSION_DENIED);
    }
  }

  @Test
  void aReadThatRidesOnABeginIsCheckedToo() {
    try (Store tenant = pair.connect(TENANT)) {
      for (int i = 0; i < 50; i++) { // The later ones find the shared stream open.
        assertFails(Reason.PERMISSION_DENIED, () -> tenant.run(tx -> tx.get("other/kept")));
      }
    }
  }

  @Test
  void aKeyToReadAheadIsCheckedToo() throws Exception {
    RequestBatch.Builder batch = RequestBatch.newBuilder();
    TextFormat.merge("requests { begin {} get { key: 'own/k' } read_ahead: 'other/kept' }", batch);
    try (Connection tenant = SecuredPair.connect(pair.tc, pair.credentials(TENANT))) {
      var stream = MultiplexGrpc.newBlockingV2Stub(tenant).exchange();
      stream.read();
      stream.write(batch.build());
      Reply reply = stream.read().getReplies(0);

      assertThat(reply.hasBegin()).isTrue();
      assertThat(reply.getReadAheadList()).isEmpty();
      assertThat(Errors.decode(Errors.asThrown(reply.getError())).reason())
          .isEqualTo(Reason.PERMISSION_DENIED);
    }
  }

  @Test
  void commitIdsAreSharedOnlyWithinAPrefix() {
    try (Store tenant = pair.connect(TENANT);
        Store rotated = pair.connect(TENANT_TOO);
        Store neighbour = pair.connect(NEIGHBOUR)) {
      long theirs =
          neighbour.commit(Commit.of().delete(bytes("other/none")).withId(bytes("order-1")));
      Commit ours = Commit.of().put(bytes("own/order"), bytes(1)).withId(bytes("order-1"));

      long first = tenant.commit(ours);

      assertThat(first).isGreaterThan(theirs);
      assertThat(rotated.commit(ours)).isEqualTo(first);
    }
  }

  @Test
  void aReaderCannotSpoilAWritersCommitId() {
    CommitRequest.Builder named =
        CommitRequest.newBuilder().setCommitId(ByteString.copyFromUtf8("spoilt"));
    CommitRequest failing =
        named
            .clone()
            .setAttempt(2)
            .addConditions(Conditions.encode(Condition.hasVersion(bytes("none"), 9)))
            .build();
    try (Connection reader = SecuredPair.connect(pair.tc, pair.credentials(READER));
        Connection writer = SecuredPair.connect(pair.tc, pair.credentials(WRITER))) {
      assertThatThrownBy(() -> StoreGrpc.newBlockingStub(reader).commit(failing))
          .hasMessageStartingWith("FAILED_PRECONDITION");

      named.setAttempt(1).addMutations(Stubs.put("own/named", 1));
      assertThat(StoreGrpc.newBlockingStub(writer).commit(named.build()).getVersion()).isPositive();
    }
  }

  @Test
  void theDcAdmitsNoOtherTcEvenWithAllCredentialsAndDoesNotNameItsOwn() {
    try (RemoteDataComponent dc =
        new RemoteDataComponent(Address.parse(pair.dc.address()), pair.credentials(ADMIN))) {
      Handshake other = new Handshake(UUID.randomUUID(), null, 0, Long.MAX_VALUE);

      assertThat(assertFails(Reason.COMPONENT_MISMATCH, () -> dc.attach(other)))
          .doesNotContainPattern("\\p{XDigit}{8}-\\p{XDigit}{4}");
    }
  }

  @Test
  void aTcThatTheDcRefusesSaysWhatItLacks() {
    try (RemoteDataComponent dc =
        new RemoteDataComponent(Address.parse(pair.dc.address()), pair.credentials(null))) {
      Handshake any = new Handshake(UUID.randomUUID(), null, 0, 0);

      assertThat(assertFails(Reason.DC_UNAVAILABLE, () -> dc.attach(any))).contains("--dc-token");
    }
  }

  @Test
  void aClientRefusesAServerOfAnotherAuthorityOrName() {
    ClientOptions trusting = pair.options().withToken(ADMIN);
    ClientOptions wary =
        trusting.withTls(pair.strangerFiles.certificate().resolveSibling("ca.pem"));
    String byName = pair.tc.address().replace("127.0.0.1", "localhost");
    try (Store ofAnother = NoticeDbClient.connect(pair.tc.address(), wary);
        Store misnamed = NoticeDbClient.connect(byName, trusting)) {
      assertFails(Reason.UNAUTHENTICATED, () -> ofAnother.put("other/k", "1"));
      assertThatThrownBy(() -> misnamed.put("other/k", "1")).isInstanceOf(NoticeDbException.class);
    }
  }

  @Test
  void theHealthCheckNeedsNoToken() {
    try (Connection connection = SecuredPair.connect(pair.tc, pair.credentials(null))) {
      var health = HealthGrpc.newBlockingStub(connection);

      assertThat(health.check(HealthCheckRequest.getDefaultInstance()).getStatus().name())
          .isEqualTo("SERVING");
    }
  }

  @Test
  void commandsTakeTheirCredentialsFromFlagsAndTheEnvironment() {
    Map<String, String> environment =
        Map.of(
            "NOTICEDB_SERVER", pair.tc.address(),
            "NOTICEDB_TLS_CA", "ca.pem",
            "NOTICEDB_TLS_CERT", "client.crt",
            "NOTICEDB_TLS_KEY", "client.key",
            "NOTICEDB_TOKEN", READER);
    Child get = pair.sandbox.run(environment, "get", "other/kept");
    Child backup = pair.sandbox.run(environment, "backup", "backups", "--token", ADMIN);

    assertThat(get.succeeds()).isEqualTo("1");
    assertThat(backup.succeeds()).contains("full");
  }

  @Test
  void aMetricsPortBeyondLoopbackAsksForTheSameButLetsProbesIn() throws Exception {
    Identity known = pair.clientFiles.identity();
    String basic = Base64.getEncoder().encodeToString(bytes("anyone:" + READER));

    assertThat(httpsStatus("/readyz", null, "")).isEqualTo(200);
    for (String path : List.of("/metrics", "/", "/status.json", "/page.js")) {
      assertThat(httpsStatus(path, null, "Bearer " + READER)).isEqualTo(403);
      assertThat(httpsStatus(path, known, "Bearer secret-of-nobody")).isEqualTo(401);
      assertThat(httpsStatus(path, known, "Bearer " + READER)).isEqualTo(200);
      assertThat(httpsStatus(path, known, "Basic " + basic)).isEqualTo(200);
    }
  }

  private static int httpsStatus(String path, Identity identity, String authorization)
      throws Exception {
    SSLContext tls = SSLContext.getInstance("TLS");
    tls.init(
        identity == null ? null : identity.managers(),
        Trust.read(pair.authority.file).managers(),
        null);
    URI uri = URI.create("https://127.0.0.1:" + pair.tc.metricsUri().getPort() + path);
    return HttpClient.newBuilder()
        .sslContext(tls)
        .build()
        .send(
            HttpRequest.newBuilder(uri).header("Authorization", authorization).build(),
            HttpResponse.BodyHandlers.discarding())
        .statusCode();
  }

  /** A null reason stands for a connection that carries no call at all. */
  private static void assertAllRefused(
      Child server, List<MethodDescriptor<?, ?>> methods, Credentials credentials, Reason reason) {
    try (Connection connection = SecuredPair.connect(server, credentials)) {
      for (MethodDescriptor<?, ?> method : methods) {
        StatusRuntimeException refusal =
            catchThrowableOfType(
                StatusRuntimeException.class,
                () -> SecuredPair.call(connection, method, emptyRequest(method)));
        assertThat(refusal).as(method.getFullMethodName()).isNotNull();
        assertThat(refusal.getStatus().getCode().name())
            .as(method.getFullMethodName())
            .isEqualTo(reason == null ? "UNAVAILABLE" : reason.name());
      }
    }
  }

  /** Why a request fails, or null: as a call of its own and, if it can be, on the shared stream. */
  private static List<Reason> outcomes(String token, String name, String text, String beginner)
      throws Exception {
    MethodDescriptor<?, ?> method =
        OF_TC.stream()
            .filter(each -> each.getBareMethodName().equals(name))
            .findAny()
            .orElseThrow();
    List<Reason> outcomes = new ArrayList<>();
    try (Connection connection = SecuredPair.connect(pair.tc, pair.credentials(token));
        Connection owner = SecuredPair.connect(pair.tc, pair.credentials(beginner))) {
      try {
        SecuredPair.call(connection, method, request(method, text, owner));
        outcomes.add(null);
      } catch (StatusRuntimeException e) {
        outcomes.add(Errors.decode(e).reason());
      }
      var field = Request.getDescriptor().findFieldByName(name.toLowerCase(Locale.ROOT));
      if (field != null) {
        var stream = MultiplexGrpc.newBlockingV2Stub(connection).exchange();
        stream.read();
        Request.Builder shared = Request.newBuilder().setField(field, request(method, text, owner));
        stream.write(RequestBatch.newBuilder().addRequests(shared).build());
        Reply reply = stream.read().getReplies(0);
        outcomes.add(
            reply.hasError() ? Errors.decode(Errors.asThrown(reply.getError())).reason() : null);
      }
    }
    return outcomes;
  }

  private static Message request(MethodDescriptor<?, ?> method, String text, Connection owner)
      throws TextFormat.ParseException {
    Message.Builder request = emptyRequest(method).toBuilder();
    TextFormat.merge(text.replace("ID", ""), request);
    if (text.contains("ID")) {
      request.setField(
          request.getDescriptorForType().findFieldByName("transaction_id"),
          StoreGrpc.newBlockingStub(owner)
              .begin(BeginRequest.getDefaultInstance())
              .getTransactionId());
    }
    return request.build();
  }

  private static Message emptyRequest(MethodDescriptor<?, ?> method) {
    return (Message) ((PrototypeMarshaller<?>) method.getRequestMarshaller()).getMessagePrototype();
  }

  private static List<MethodDescriptor<?, ?>> methodsOf(ServiceDescriptor... services) {
    return Stream.of(services).flatMap(service -> service.getMethods().stream()).toList();
  }
}
