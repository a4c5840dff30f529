package io.noticedb.proto.security;

import java.io.IOException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.Signature;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.time.Instant;
import javax.net.ssl.KeyManager;
import javax.net.ssl.KeyManagerFactory;

/** A certificate with its private key. Immutable. */
public final class Identity {
  private static final char[] NO_PASSWORD = {};

  private final KeyManager[] managers;
  private final Instant expiry;

  private Identity(KeyManager[] managers, Instant expiry) {
    this.managers = managers;
    this.expiry = expiry;
  }

  /**
   * Reads a chain, with its own certificate first, and an unencrypted PKCS #8 key. Throws {@link
   * io.noticedb.api.InvalidArgumentException} for what would otherwise fail at every handshake.
   */
  public static Identity read(Path chainFile, Path keyFile) {
    X509Certificate[] chain = Pem.certificates(chainFile);
    PrivateKey key = Pem.key(keyFile);
    checkDates(chain[0], chainFile);
    if (!belongTogether(key, chain[0])) {
      throw Pem.refusal(
          keyFile,
          "is not the key of the first certificate in " + chainFile + "; check both paths");
    }
    try {
      KeyStore store = Pem.emptyStore();
      store.setKeyEntry("own", key, NO_PASSWORD, chain);
      KeyManagerFactory factory =
          KeyManagerFactory.getInstance(KeyManagerFactory.getDefaultAlgorithm());
      factory.init(store, NO_PASSWORD);
      return new Identity(factory.getKeyManagers(), chain[0].getNotAfter().toInstant());
    } catch (GeneralSecurityException | IOException e) {
      throw Pem.refusal(
          chainFile, "is no chain (%s); put each certificate before its issuer".formatted(e));
    }
  }

  private static void checkDates(X509Certificate certificate, Path file) {
    try {
      certificate.checkValidity();
    } catch (CertificateException e) {
      throw Pem.refusal(
          file,
          "is valid only from %s to %s; renew it, or check the clock"
              .formatted(
                  certificate.getNotBefore().toInstant(), certificate.getNotAfter().toInstant()));
    }
  }

  private static boolean belongTogether(PrivateKey key, X509Certificate certificate) {
    try {
      Signature signature =
          Signature.getInstance(
              key.getAlgorithm().equals("RSA") ? "SHA256withRSA" : "SHA256withECDSA");
      signature.initSign(key);
      byte[] signed = signature.sign();
      signature.initVerify(certificate.getPublicKey());
      return signature.verify(signed);
    } catch (GeneralSecurityException ofDifferentKinds) {
      return false;
    }
  }

  public KeyManager[] managers() {
    return managers.clone();
  }

  public Instant expiry() {
    return expiry;
  }
}
