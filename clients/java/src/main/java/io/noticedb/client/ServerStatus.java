package io.noticedb.client;

import io.noticedb.proto.v1.StatusResponse;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** What a server says of itself. Immutable. */
public final class ServerStatus {
  private final String address;
  private final StatusResponse response;

  ServerStatus(String address, StatusResponse response) {
    this.address = address;
    this.response = response;
  }

  /** The {@code HOST:PORT} that answered. */
  public String address() {
    return address;
  }

  /** The command that the server runs: {@code serve}, {@code tc} or {@code dc}. */
  public String role() {
    return response.getRole();
  }

  /** What keeps the server from doing all of its job, or null if nothing does. */
  public @Nullable String problem() {
    return response.getProblem().isEmpty() ? null : response.getProblem();
  }

  /** The counters and gauges, in order of name. A release may add or drop names. */
  public Map<String, Long> metrics() {
    return new TreeMap<>(response.getMetricsMap());
  }
}
