package io.noticedb.tc.move;

import io.noticedb.api.KeyRange;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Chooses the moves that leave each DC with about the same size, and that copy little. */
public final class BalancePlan {
  /** Sizes are estimates, so DCs that are this close to their share are left alone. */
  private static final double TOLERANCE = 0.15;

  /** A small part of the keys, and the address of its DC. */
  public record Share(KeyRange range, String dc, long bytes) {}

  private final Map<String, Long> sizes = new LinkedHashMap<>();
  private final long fairBytes;

  private BalancePlan(List<String> dcs, long totalBytes) {
    dcs.forEach(dc -> sizes.put(dc, 0L));
    fairBytes = totalBytes / dcs.size();
  }

  /**
   * Returns the moves in key order.
   *
   * @param shares all keys, in order
   * @param dcs those that are to have them
   */
  public static List<Move> of(List<Share> shares, List<String> dcs) {
    BalancePlan plan = new BalancePlan(dcs, shares.stream().mapToLong(Share::bytes).sum());
    return plan.isBalanced(shares) ? List.of() : plan.deal(plan.keepWhatFits(shares));
  }

  private boolean isBalanced(List<Share> shares) {
    Map<String, Long> now = new HashMap<>(sizes);
    shares.forEach(share -> now.merge(share.dc, share.bytes, Long::sum));
    return now.size() == sizes.size()
        && now.values().stream()
            .allMatch(
                bytes -> (double) Math.abs(bytes - fairBytes) <= TOLERANCE * (double) fairBytes);
  }

  /** Each DC keeps its first keys, up to its fair size. Returns the rest. */
  private List<Share> keepWhatFits(List<Share> shares) {
    List<Share> surplus = new ArrayList<>();
    Set<String> full = new HashSet<>();
    for (Share share : shares) {
      if (sizes.containsKey(share.dc) && !full.contains(share.dc) && fits(share, share.dc)) {
        sizes.merge(share.dc, share.bytes, Long::sum);
      } else {
        full.add(share.dc);
        surplus.add(share);
      }
    }
    return surplus;
  }

  /** Fills the smallest DC, then the next smallest, so that each gets few ranges. */
  private List<Move> deal(List<Share> surplus) {
    List<Move> moves = new ArrayList<>();
    String to = null;
    for (Share share : surplus) {
      if (to == null || !fits(share, to)) {
        to = Collections.min(sizes.entrySet(), Map.Entry.comparingByValue()).getKey();
      }
      sizes.merge(to, share.bytes, Long::sum);
      if (!to.equals(share.dc)) {
        add(new Move(share.range, share.dc, to, share.bytes), moves);
      }
    }
    return moves;
  }

  private boolean fits(Share share, String dc) {
    return sizes.getOrDefault(dc, 0L) + share.bytes / 2 <= fairBytes;
  }

  private static void add(Move move, List<Move> moves) {
    Move last = moves.isEmpty() ? null : moves.get(moves.size() - 1);
    if (last != null
        && last.from().equals(move.from())
        && last.to().equals(move.to())
        && Arrays.equals(last.range().end(), move.range().start())) {
      KeyRange both = KeyRange.of(last.range().start(), move.range().end());
      moves.set(
          moves.size() - 1, new Move(both, move.from(), move.to(), last.bytes() + move.bytes()));
    } else {
      moves.add(move);
    }
  }
}
