package io.noticedb.dc.tree;

import io.noticedb.api.KeyRange;
import io.noticedb.api.NoticeDbException;
import io.noticedb.dc.store.Place;
import io.noticedb.dc.store.StoredPage;
import io.noticedb.spi.DamagedKeys;
import io.noticedb.spi.Problem;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Confines the damage to a stored leaf to that leaf's keys. Any thread may call.
 *
 * <p>Work that meets a damaged image builds its result from what is newer than that image, and the
 * result is <em>incomplete</em>. It is updated, flushed, split and moved like any page, and the
 * mark goes with it into the log. Invariants:
 *
 * <ol>
 *   <li>Each record of an incomplete page is its key's newest, and deletes stay in it as records.
 *       Nothing is known of any other key within its bounds, so a get of one fails, as do scans.
 *   <li>It is not merged, which would spread the doubt to its neighbour's keys.
 *   <li>Only a range delete of all its keys takes the mark away. One that covers a part splits the
 *       page at its bound first ({@link RangeClearing}).
 *   <li>Loading it leaves its address alone, so after mere reads a sound copy of the file mends it.
 * </ol>
 *
 * <p>An index page is read only by {@link TreeRecovery}, which makes a damaged one again.
 */
final class Damage {
  private Damage() {}

  /** The failure of a read that needs what the page has lost. */
  static NoticeDbException failure(Place place, @Nullable StoredPage stored) {
    return DamagedKeys.exception(place.keys(), describe(place.keys(), stored));
  }

  /** Up to {@code most} of the leaves that are known to be damaged. Reads no storage. */
  static List<Problem> list(Tree tree, int most) {
    List<Problem> problems = new ArrayList<>();
    Set<Integer> suspects = tree.store.suspectIds();
    for (Integer id : suspects) {
      Base damaged = findDamaged(tree, id, suspects);
      if (damaged != null) {
        KeyRange keys = damaged.place.keys();
        problems.add(
            new Problem(Problem.Kind.DAMAGED_PAGE, describe(keys, damaged.stored()), keys));
        if (problems.size() == most) {
          break;
        }
      }
    }
    return problems;
  }

  /** The number of leaves that are known to be damaged. */
  static long count(Tree tree) {
    Set<Integer> suspects = tree.store.suspectIds();
    return suspects.stream().filter(id -> findDamaged(tree, id, suspects) != null).count();
  }

  /** The page's base if it is damaged. A page that is plainly sound is no longer suspected. */
  private static @Nullable Base findDamaged(Tree tree, int id, Set<Integer> suspects) {
    Node head = tree.table.find(id);
    if (isSound(head)) {
      suspects.remove(id);
      if (!isSound(tree.table.find(id))) { // Damage was found meanwhile.
        suspects.add(id);
      }
    } else if (head != null && !(head instanceof DeathNotice)) {
      Base base = head.lastBase();
      return base.isDamaged() && base.place.id() == id ? base : null;
    }
    return null;
  }

  private static boolean isSound(@Nullable Node head) {
    return head == null || (head.beneath() instanceof Base base && !base.isDamaged());
  }

  private static String describe(KeyRange keys, @Nullable StoredPage stored) {
    String flaw = stored == null ? null : stored.flaw();
    return "the keys %s are in a damaged page, and cannot be read until a range delete covers them%s"
        .formatted(keys, flaw == null ? "" : ": " + flaw);
  }
}
