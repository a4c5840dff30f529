package io.noticedb.rpc;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.noticedb.api.Keys;
import io.noticedb.api.Reason;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.Arrays;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Where a server listens.
 *
 * @param host a name, an IPv4 address, or an IPv6 address in brackets
 */
public record Address(String host, int port) {
  private static final Pattern FORM =
      Pattern.compile("([A-Za-z0-9._-]+|\\[[0-9A-Fa-f:.]+]):([0-9]{1,5})");
  private static final Set<String> WILDCARDS = Set.of("0.0.0.0", "[::]", "[0:0:0:0:0:0:0:0]");
  private static final int MAX_PORT = 65_535;

  /** Reads {@code HOST:PORT}, or throws {@link io.noticedb.api.InvalidArgumentException}. */
  public static Address parse(String text) {
    Matcher parts = FORM.matcher(text);
    if (!parts.matches() || Integer.parseInt(parts.group(2)) > MAX_PORT) {
      throw Reason.MALFORMED_REQUEST.exception(
          Keys.describe(text.getBytes(UTF_8))
              + " is not an address; write HOST:PORT, such as 127.0.0.1:7420");
    }
    return new Address(parts.group(1), Integer.parseInt(parts.group(2)));
  }

  public Address withPort(int other) {
    return new Address(host, other);
  }

  /** Looks the host up. */
  public InetSocketAddress resolve() throws IOException {
    return new InetSocketAddress(InetAddress.getByName(host), port);
  }

  /** Whether it stands for every interface, and so tells no one where to connect. */
  public boolean isWildcard() {
    return WILDCARDS.contains(host);
  }

  /** Whether only this machine can reach it. Throws as a listener would for an unknown host. */
  public boolean isLoopback() {
    try {
      return Arrays.stream(InetAddress.getAllByName(host)).allMatch(InetAddress::isLoopbackAddress);
    } catch (IOException e) {
      throw cannotListen(e);
    }
  }

  /** The error for a server that could not bind this address. */
  public UncheckedIOException cannotListen(IOException failure) {
    Throwable cause = Objects.requireNonNullElse(failure.getCause(), failure);
    return new UncheckedIOException(
        "cannot listen on %s (%s); free that port or choose another address"
            .formatted(this, cause.getMessage()),
        failure);
  }

  @Override
  public String toString() {
    return host + ":" + port;
  }
}
