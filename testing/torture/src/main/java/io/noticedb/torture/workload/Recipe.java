package io.noticedb.torture.workload;

import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import java.util.stream.IntStream;

/** The workloads, and how hard each is run. */
public enum Recipe {
  BANK(
      BankRound::new,
      /* callers= */ 3,
      /* commits= */ 200,
      /* roundsKept= */ 32,
      /* pauseMillis= */ 5),
  LISTS(
      ListRound::new,
      /* callers= */ 5,
      /* commits= */ 300,
      /* roundsKept= */ 32,
      /* pauseMillis= */ 5),
  FEED(
      FeedRound::new,
      /* callers= */ 2,
      /* commits= */ 120,
      /* roundsKept= */ 8,
      /* pauseMillis= */ 15),
  /** Keeps no round, so that the tree loses its levels and must grow them again. */
  BULK(
      BulkRound::new,
      /* callers= */ 1,
      /* commits= */ 6,
      /* roundsKept= */ 0,
      /* pauseMillis= */ 200),
  /** As {@link #LISTS}, but every round has the same keys, which span the DCs' ranges. */
  CROSS(
      ListRound::new,
      /* callers= */ 4,
      /* commits= */ 150,
      /* roundsKept= */ 0,
      /* pauseMillis= */ 5);

  @SuppressWarnings("ImmutableEnumChecker") // A constructor reference has no state.
  final Function<KeyPrefix, Round> newRound;

  final int callers;

  /** A round ends after this many acknowledged commits that wrote. */
  final int commits;

  /** How many checked rounds stay in the store, where later faults can harm them. */
  final int roundsKept;

  /** A caller's pause between attempts, which leaves the servers time to start. */
  final int pauseMillis;

  Recipe(
      Function<KeyPrefix, Round> newRound,
      int callers,
      int commits,
      int roundsKept,
      int pauseMillis) {
    this.newRound = newRound;
    this.callers = callers;
    this.commits = commits;
    this.roundsKept = roundsKept;
    this.pauseMillis = pauseMillis;
  }

  /** The first key of each DC. The other workloads lie on both sides of where the DCs meet. */
  public static List<String> firstKeys(int dcs) {
    return IntStream.range(0, dcs)
        .mapToObj(dc -> dc == 0 ? "" : CROSS.keysOf(0).child(dc * ListKeys.WINDOW_KEYS).text())
        .toList();
  }

  KeyPrefix keys() {
    return new KeyPrefix(this + "/");
  }

  KeyPrefix keysOf(int round) {
    return keys().child(this == CROSS ? 0 : round);
  }

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT);
  }
}
