package io.noticedb.proto.security;

import io.noticedb.api.Reason;
import java.io.IOException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.cert.X509Certificate;
import javax.net.ssl.TrustManager;
import javax.net.ssl.TrustManagerFactory;
import org.jspecify.annotations.Nullable;

/** The authorities whose word on a certificate is taken. Immutable. */
public final class Trust {
  private final TrustManager[] managers;

  private Trust(@Nullable KeyStore authorities) throws GeneralSecurityException {
    TrustManagerFactory factory =
        TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
    factory.init(authorities);
    managers = factory.getTrustManagers();
  }

  /** The certificates in a PEM file, or throws {@link io.noticedb.api.InvalidArgumentException}. */
  public static Trust read(Path file) {
    try {
      KeyStore store = Pem.emptyStore();
      for (X509Certificate authority : Pem.certificates(file)) {
        store.setCertificateEntry("authority " + store.size(), authority);
      }
      return new Trust(store);
    } catch (GeneralSecurityException | IOException e) {
      throw Pem.refusal(file, "cannot be trusted (" + e + "); check its certificates");
    }
  }

  /** The JVM's own trust store. */
  public static Trust ofJvm() {
    try {
      return new Trust(null);
    } catch (GeneralSecurityException e) {
      throw Reason.MALFORMED_REQUEST.exception(
          "the JVM's trust store cannot be read (" + e + "); name a CA file instead", e);
    }
  }

  public TrustManager[] managers() {
    return managers.clone();
  }
}
