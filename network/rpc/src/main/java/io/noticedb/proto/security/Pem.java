package io.noticedb.proto.security;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.grpc.util.CertificateUtils;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Reads PEM files. Each failure is an {@link io.noticedb.api.InvalidArgumentException}. */
final class Pem {
  private static final int MOST_BYTES = 4 << 20;

  /** The start of a PEM block, bare or in Base64. */
  private static final Pattern CONTENT = Pattern.compile("-----BEGIN |LS0tLS1CRUdJTi");

  private Pem() {}

  /** At least one. Keys and other text in the file are passed over. */
  static X509Certificate[] certificates(Path file) {
    String blocks = blocks(read(file), "CERTIFICATE");
    if (blocks.isEmpty()) {
      throw refusal(file, "holds no PEM certificate; look for 'BEGIN CERTIFICATE'");
    }
    try {
      return CertificateUtils.getX509Certificates(stream(blocks));
    } catch (CertificateException e) {
      throw refusal(file, "holds a damaged certificate; copy it again");
    }
  }

  static PrivateKey key(Path file) {
    String text = read(file);
    String block = blocks(text, "PRIVATE KEY");
    if (block.isEmpty()) {
      throw refusal(
          file,
          text.contains(" PRIVATE KEY-----")
              ? "holds a key that is encrypted or not PKCS #8; convert it with 'openssl pkcs8"
                  + " -topk8 -nocrypt'"
              : "holds no PEM key; look for 'BEGIN PRIVATE KEY'");
    }
    try {
      return CertificateUtils.getPrivateKey(stream(block));
    } catch (GeneralSecurityException | IOException | IllegalArgumentException e) {
      // The cause is left out, since it may quote the key.
      throw refusal(file, "holds a key that is damaged, or neither RSA nor EC; make another");
    }
  }

  static KeyStore emptyStore() throws GeneralSecurityException, IOException {
    KeyStore store = KeyStore.getInstance("PKCS12");
    store.load(null, null);
    return store;
  }

  static NoticeDbException refusal(Path file, String problem) {
    return Reason.MALFORMED_REQUEST.exception(file + " " + problem);
  }

  /** The blocks of one kind, each line bare and on its own. */
  private static String blocks(String text, String kind) {
    return Pattern.compile("(?s)-----BEGIN " + kind + "-----.*?-----END " + kind + "-----")
        .matcher(text)
        .results()
        .flatMap(block -> block.group().lines())
        .map(line -> line.strip() + "\n")
        .collect(Collectors.joining());
  }

  /** PEM is ASCII, so dropping the zeros reads UTF-16 too. */
  private static String read(Path file) {
    if (CONTENT.matcher(file.toString()).find()) { // It may be a key, so no message may show it.
      throw Reason.MALFORMED_REQUEST.exception(
          "a PEM file's text was given in place of its path; save it in a file, and name that");
    }
    try (InputStream in = Files.newInputStream(file)) {
      byte[] bytes = in.readNBytes(MOST_BYTES + 1);
      if (bytes.length > MOST_BYTES) {
        throw refusal(file, "is too large to be a PEM file; check the path");
      }
      return new String(bytes, ISO_8859_1).replace("\0", "");
    } catch (NoSuchFileException e) {
      throw refusal(file, "does not exist; check the path");
    } catch (IOException e) {
      throw refusal(file, "cannot be read (" + e + "); check its path and permissions");
    }
  }

  private static InputStream stream(String text) {
    return new ByteArrayInputStream(text.getBytes(ISO_8859_1));
  }
}
