package io.noticedb.it.harness;

import io.noticedb.proto.security.Identity;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import okhttp3.tls.HeldCertificate;

/** A certificate authority made for one test. */
public final class Authority {
  /** The PEM files of one party. */
  public record Issued(Path certificate, Path key) {
    public Identity identity() {
      return Identity.read(certificate, key);
    }
  }

  public final Path file;

  private final HeldCertificate root;

  public Authority(Path folder, String name) {
    root = new HeldCertificate.Builder().certificateAuthority(0).commonName(name).build();
    file = write(folder.resolve(name + ".pem"), root.certificatePem());
  }

  /** A certificate for loopback. */
  public Issued issue(String name) {
    return issue(name, new HeldCertificate.Builder().addSubjectAlternativeName("127.0.0.1"));
  }

  public Issued issue(String name, HeldCertificate.Builder certificate) {
    HeldCertificate held = certificate.commonName(name).signedBy(root).build();
    return new Issued(
        write(file.resolveSibling(name + ".crt"), held.certificatePem()),
        write(file.resolveSibling(name + ".key"), held.privateKeyPkcs8Pem()));
  }

  private static Path write(Path file, String text) {
    try {
      return Files.writeString(file, text);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
