package io.noticedb.it;

import static io.noticedb.it.harness.Trio.patiently;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.cli.Main;
import io.noticedb.it.harness.Authority;
import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.ProcessTest;
import io.noticedb.it.harness.Sandbox;
import io.noticedb.proto.security.Identity;
import io.noticedb.proto.security.Security;
import io.noticedb.proto.security.Trust;
import io.noticedb.rpc.Address;
import io.noticedb.server.monitoring.Metrics;
import io.noticedb.server.monitoring.MetricsPort;
import io.noticedb.server.monitoring.Vitals;
import java.io.IOException;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse.BodyHandlers;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import javax.net.ssl.SSLContext;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** What the system around a server may do to it. */
@Tag("slow")
class SurroundingsTest extends ProcessTest {
  @Test
  void eachServerOutlastsSighup() {
    Child dc = start("dc", "--data=dc");
    Map<String, Child> servers =
        Map.of(
            "dc", dc,
            "tc", start("tc", "--data=tc", "--dc=" + dc.address()),
            "serve", start("serve", "--data=store"));

    servers.forEach(
        (role, server) -> {
          sandbox
              .start(Map.of(), List.of("sh", "-c", "kill -HUP $(cat " + role + ".pid)"))
              .succeeds();

          patiently().until(() -> server.err().contains("Ignored SIGHUP"));
          try (var client = server.connect()) {
            assertThat(client.status().role()).isEqualTo(role);
          }
        });
    servers.values().forEach(Child::stop);
  }

  /** The tests may themselves run under nohup, which a child would inherit. */
  private Child start(String role, String... flags) {
    String script = "echo $$ > " + role + ".pid && exec env --default-signal=HUP \"$@\"";
    List<String> command = new ArrayList<>(List.of("sh", "-c", script, "sh"));
    command.addAll(Sandbox.java(Main.class.getName(), role, "--listen=" + Sandbox.ANY_PORT));
    command.addAll(List.of(flags));
    return sandbox.start(Map.of(), command).ready();
  }

  /** The JVM reads the hosts file at each lookup, and a FIFO that no one writes never opens. */
  @Test
  void probesOverTlsNeedNoResolver() throws Exception {
    sandbox.start(Map.of(), List.of("mkfifo", "hosts")).succeeds();
    Authority authority = new Authority(folder, "ca");
    Authority.Issued own = authority.issue("dc");
    Child port =
        sandbox.start(
            Map.of(),
            Sandbox.java(
                "-Djdk.net.hosts.file=hosts",
                PortWithTls.class.getName(),
                own.certificate().toString(),
                own.key().toString()));
    SSLContext tls = SSLContext.getInstance("TLS");
    tls.init(null, Trust.read(authority.file).managers(), null);
    HttpClient https = HttpClient.newBuilder().sslContext(tls).build();

    HttpRequest probe =
        HttpRequest.newBuilder(port.metricsUri().resolve("/livez"))
            .timeout(Duration.ofSeconds(30))
            .build();

    assertThat(https.send(probe, BodyHandlers.ofString()).body()).isEqualTo("ok\n");
  }

  /** A server's command would serve plain HTTP on loopback. */
  static final class PortWithTls {
    public static void main(String[] files) throws IOException {
      Identity identity = Identity.read(Path.of(files[0]), Path.of(files[1]));
      Vitals vitals = new Vitals();
      Address address = Address.parse(Sandbox.ANY_PORT);
      Metrics metrics = new Metrics(vitals, 1 << 20, identity);
      try (MetricsPort port =
          new MetricsPort(address, new Security(identity, null, null), "dc", metrics, vitals)) {
        System.out.println("ready on " + address);
        System.in.read();
      }
    }
  }
}
