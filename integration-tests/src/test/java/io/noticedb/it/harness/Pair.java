package io.noticedb.it.harness;

import java.util.Map;

/** A TC and a DC that keep their addresses and directories across restarts. */
public final class Pair {
  private final Sandbox sandbox;
  private final String tcAddress = Sandbox.freeAddress();
  private final String dcAddress = Sandbox.freeAddress();

  /** The directories are {@code data/tc} and {@code data/dc}. */
  public Pair(Sandbox sandbox) {
    this.sandbox = sandbox;
  }

  public Child startTc(String... flags) {
    return sandbox.noticedb(
        Map.of("NOTICEDB_LISTEN", tcAddress, "NOTICEDB_DATA", "data/tc", "NOTICEDB_DC", dcAddress),
        Sandbox.join("tc", flags));
  }

  public Child startDc(String... flags) {
    return sandbox.noticedb(
        Map.of("NOTICEDB_LISTEN", dcAddress, "NOTICEDB_DATA", "data/dc"),
        Sandbox.join("dc", flags));
  }
}
