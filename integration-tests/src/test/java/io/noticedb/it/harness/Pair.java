package io.noticedb.it.harness;

import java.util.Map;

/** A TC and a DC that keep their addresses and directories across restarts. */
public final class Pair {
  private final Sandbox sandbox;
  private final String tcAddress = Sandbox.freeAddress();
  public final String dcAddress = Sandbox.freeAddress();

  /** The directories are {@code data/tc} and {@code data/dc}. */
  public Pair(Sandbox sandbox) {
    this.sandbox = sandbox;
  }

  public Child startTc(String... flags) {
    return sandbox.noticedb(tcEnvironment(), Sandbox.join("tc", flags));
  }

  public Child startDc(String... flags) {
    return sandbox.noticedb(dcEnvironment(), Sandbox.join("dc", flags));
  }

  /** Runs in this JVM a TC that should refuse to start. */
  public Child tryTc(String... flags) {
    return sandbox.run(tcEnvironment(), Sandbox.join("tc", flags));
  }

  /** Runs in this JVM a DC that should refuse to start. */
  public Child tryDc(String... flags) {
    return sandbox.run(dcEnvironment(), Sandbox.join("dc", flags));
  }

  private Map<String, String> tcEnvironment() {
    return Map.of(
        "NOTICEDB_LISTEN", tcAddress, "NOTICEDB_DATA", "data/tc", "NOTICEDB_DC", dcAddress);
  }

  private Map<String, String> dcEnvironment() {
    return Map.of("NOTICEDB_LISTEN", dcAddress, "NOTICEDB_DATA", "data/dc");
  }
}
