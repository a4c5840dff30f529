package io.noticedb.it.security;

import static io.noticedb.it.harness.Fixtures.assertFails;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Reason;
import io.noticedb.it.harness.Authority;
import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.ProcessTest;
import io.noticedb.it.harness.Sandbox;
import io.noticedb.proto.security.Identity;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import okhttp3.tls.HeldCertificate;
import org.junit.jupiter.api.Test;

/** What a server refuses to start with. */
class ExposureTest extends ProcessTest {
  @Test
  void aListenerBeyondLoopbackNeedsTlsAndAuthenticationOrInsecure() throws IOException {
    new Authority(folder, "ca").issue("server");
    Files.writeString(folder.resolve("auth"), "secret admin\n");

    Child noTls = sandbox.tryToServe("--listen", "0.0.0.0:0", "--auth-file", "auth");
    Child noTokens =
        pair.tryDc("--listen", "0.0.0.0:0", "--tls-cert", "server.crt", "--tls-key", "server.key");
    Child metrics = pair.tryTc("--metrics-listen", "0.0.0.0:0");

    Child noFile =
        sandbox.run(Map.of("NOTICEDB_AUTH_FILE", ""), "serve", "--listen", Sandbox.ANY_PORT);

    assertThat(noFile.failsWith(2)).contains("NOTICEDB_AUTH_FILE is empty");
    assertThat(noTls.failsWith(2)).contains("without TLS", "--insecure");
    assertThat(noTokens.failsWith(2)).contains("without authentication");
    assertThat(metrics.failsWith(2)).contains("--metrics-listen");
    assertThat(folder.resolve("data")).doesNotExist();
    sandbox
        .noticedb(Map.of("NOTICEDB_INSECURE", "1"), "serve", "--listen", "0.0.0.0:0", "--insecure")
        .ready()
        .stop();
  }

  @Test
  void aMisspeltFlagDoesNotShowItsToken() {
    assertThat(pair.tryTc("--dc-tokn", "secret", "--token=secret").failsWith(2))
        .contains("--dc-tokn")
        .doesNotContain("secret");
  }

  @Test
  void filesThatCouldNeverShakeHandsAreRefusedWithTheCause() throws IOException {
    Authority authority = new Authority(folder, "ca");
    Authority.Issued own = authority.issue("own");
    Authority.Issued other = authority.issue("other");
    Authority.Issued old =
        authority.issue("old", new HeldCertificate.Builder().validityInterval(1, 2));
    Path traditional =
        Files.writeString(
            folder.resolve("sec1.key"),
            Files.readString(own.key()).replace("PRIVATE", "EC PRIVATE"));

    assertThat(refusal(own.certificate(), other.key())).contains("is not the key of");
    assertThat(refusal(old.certificate(), old.key())).contains("renew it");
    assertThat(refusal(own.key(), own.certificate())).contains("no PEM certificate");
    assertThat(refusal(own.certificate(), traditional)).contains("openssl pkcs8");
    assertThat(refusal(own.certificate(), folder.resolve("none"))).contains("does not exist");
  }

  @Test
  void oneFileFromWindowsMayHoldBothKeyAndCertificate() throws IOException {
    Authority.Issued own = new Authority(folder, "ca").issue("own");
    String text = Files.readString(own.key()) + Files.readString(own.certificate());
    Path both =
        Files.writeString(
            folder.resolve("both"), text.replace("\n", "\r\n"), StandardCharsets.UTF_16);

    assertThat(Identity.read(both, both).expiry()).isEqualTo(own.identity().expiry());
  }

  private static String refusal(Path certificate, Path key) {
    return assertFails(Reason.MALFORMED_REQUEST, () -> Identity.read(certificate, key));
  }
}
