package io.noticedb.it.release;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.client.ClientOptions;
import io.noticedb.client.NoticeDbClient;
import io.noticedb.it.harness.Authority;
import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.Fixtures;
import io.noticedb.it.harness.ProcessTest;
import io.noticedb.it.harness.Sandbox;
import io.noticedb.it.harness.Trio;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Asks both builds for the names that scripts, stubs and dashboards use. None may go. */
@NeedsRelease
class ReleasedNamesTest extends ProcessTest {
  @Test
  void protoFieldsCommandsAndFlagsRemain() throws Exception {
    List<Path> classPath = new ArrayList<>(Release.JARS);
    classPath.add(Path.of(Names.class.getProtectionDomain().getCodeSource().getLocation().toURI()));
    Class<?> released = Release.loader(classPath, "").loadClass(Names.class.getName());

    assertRemain(
        (List<?>) ((Supplier<?>) released.getConstructor().newInstance()).get(), new Names().get());
  }

  @ParameterizedTest
  @ValueSource(strings = {"serve", "tc", "dc", "serve --node a --peers a=127.0.0.1:1"})
  void failPointsRemain(String server) {
    Child released = Build.RELEASED.run(sandbox, server + " --fail-at list");
    Child current = Build.CURRENT.run(sandbox, server + " --fail-at list");

    assertRemain(released.succeeds().lines().toList(), current.succeeds().lines().toList());
  }

  @Test
  void metricsRemain() throws IOException {
    assertRemain(metrics(Build.RELEASED), metrics(Build.CURRENT));
  }

  /** Each server's metrics as {@code status} names them, and as Prometheus gets them. */
  private List<String> metrics(Build build) throws IOException {
    String flags = " --metrics-listen " + Sandbox.ANY_PORT + " --data " + build;
    Authority authority = new Authority(folder, "authority");
    Authority.Issued issued = authority.issue("server");
    String tls =
        " --tls-cert %s --tls-key %s"
            .formatted(folder.relativize(issued.certificate()), folder.relativize(issued.key()));
    String peers = " --peers " + new Trio(sandbox).peers("a");

    Child serve = build.listen(sandbox, "serve" + tls + flags + "-serve");
    Child replica = build.listen(sandbox, "serve --node a" + peers + flags + "-replica");
    Child dc = build.listen(sandbox, "dc" + flags + "-dc");
    Child tc = build.listen(sandbox, "tc --dc " + dc.address() + flags + "-tc");
    ClientOptions plain = ClientOptions.defaults().withTimeout(Fixtures.PATIENCE);
    List<String> names = new ArrayList<>();
    names.addAll(metrics("serve", serve, plain.withTls(authority.file)));
    names.addAll(metrics("replica", replica, plain));
    names.addAll(metrics("dc", dc, plain));
    names.addAll(metrics("tc", tc, plain));
    List.of(serve, replica, tc, dc).forEach(Child::kill);
    return names;
  }

  private static List<String> metrics(String role, Child server, ClientOptions options)
      throws IOException {
    List<String> names = new ArrayList<>();
    try (NoticeDbClient client = NoticeDbClient.connect(server.address(), options)) {
      names.addAll(client.status().metrics().keySet());
    }
    try (InputStream page = server.metricsUri().toURL().openStream()) {
      new String(page.readAllBytes(), UTF_8)
          .lines()
          .filter(line -> line.startsWith("# TYPE "))
          .forEach(names::add);
    }
    return names.stream().map(name -> role + ": " + name).toList();
  }

  private static void assertRemain(List<?> released, List<String> current) {
    assertThat(released).isNotEmpty();
    assertThat(released.stream().filter(name -> !current.contains(name)))
        .as("what only the release has")
        .isEmpty();
  }
}
