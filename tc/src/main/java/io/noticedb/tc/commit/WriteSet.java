package io.noticedb.tc.commit;

import io.noticedb.api.Condition;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Limits;
import io.noticedb.api.Mutation;
import io.noticedb.api.Scan;
import io.noticedb.spi.Clear;
import io.noticedb.tc.base.CommitNames;
import io.noticedb.tc.base.Deadline;
import io.noticedb.tc.mvcc.Addition;
import io.noticedb.tc.mvcc.ClearedRanges;
import io.noticedb.tc.mvcc.ExpiringPut;
import io.noticedb.tc.mvcc.Intent;
import io.noticedb.tc.mvcc.IntentTree;
import io.noticedb.tc.mvcc.VersionedWrite;
import io.noticedb.tc.read.EntrySource;
import io.noticedb.tc.read.Overlay;
import io.noticedb.tc.read.Undeleted;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A transaction's mutations and conditions, reduced to the ranges that it deletes and one {@link
 * Intent} for each key, which comes after them. It takes over the arrays that it is given. One
 * thread may call at a time.
 */
public final class WriteSet {
  private final IntentTree byKey = new IntentTree();
  private final List<Condition> conditions = new ArrayList<>();

  /** Adds that a later mutation replaced. They leave nothing, and can still fail the commit. */
  private final List<Addition> replacedAdds = new ArrayList<>();

  /** How to take back each change to {@link #byKey}, during {@link #addOrUndo}. */
  private @Nullable List<Runnable> undo;

  private ClearedRanges cleared;

  /** Also has the gaps that scans have found among the committed keys. Null until they have. */
  private @Nullable ClearedRanges hidden;

  private int rangeCount;
  private long dataBytes;

  /** False as long as there are only plain puts, deletes and range deletes. */
  private boolean deferred;

  /** Starts empty, on top of the range deletes that the transaction's snapshot sees. */
  public WriteSet(ClearedRanges committed) {
    cleared = committed;
  }

  /** Whether there is nothing to commit, not even a condition. */
  public boolean isEmpty() {
    return !hasMutations() && conditions.isEmpty();
  }

  public boolean hasMutations() {
    return byKey.size() > 0 || rangeCount > 0;
  }

  /** What counts against the transaction limit. */
  public long dataBytes() {
    return dataBytes;
  }

  /** Without the slack of large values, which is at most {@link #dataBytes} again. */
  public long heapBytes() {
    return VersionedWrite.heapBytes(
            byKey.size() + conditions.size() + replacedAdds.size(), dataBytes)
        + ClearedRanges.heapBytes(rangeCount, 0);
  }

  /** Where the transaction sees nothing committed: its own deletes over its snapshot's. */
  public ClearedRanges hidden() {
    return hidden == null ? cleared : hidden;
  }

  /** What the transaction has done to the key, or null if nothing. */
  public @Nullable Intent find(byte[] key) {
    Intent own = byKey.get(key);
    return own == null && rangeCount > 0 && cleared.versionAt(key) == ClearedRanges.UNCOMMITTED
        ? VersionedWrite.ABSENT
        : own;
  }

  /** A scan's committed entries, as the writes so far have changed them. */
  public EntrySource over(EntrySource committed, Scan scan) {
    if (!hasMutations()) {
      return committed;
    }
    IntentTree.View writes = byKey.view();
    return Overlay.of(
        writes.valuesIn(scan),
        new Undeleted(
            committed,
            writes,
            scan,
            hidden(),
            gap -> hidden = hidden().with(gap, ClearedRanges.UNCOMMITTED)),
        scan);
  }

  /** Adds the mutations in order. If one is malformed, the set is of no further use. */
  void add(List<Mutation> mutations, List<Condition> required) {
    for (Mutation mutation : mutations) {
      add(mutation);
    }
    for (Condition condition : required) {
      add(condition);
    }
  }

  /** Adds everything and runs the check. If either throws, the set is as it was. */
  public void addOrUndo(List<Mutation> mutations, List<Condition> required, Runnable check) {
    List<Runnable> steps = new ArrayList<>(mutations.size());
    ClearedRanges oldCleared = cleared;
    ClearedRanges oldHidden = hidden;
    int oldRangeCount = rangeCount;
    int oldConditions = conditions.size();
    int oldReplacedAdds = replacedAdds.size();
    long oldDataBytes = dataBytes;
    undo = steps;
    try {
      add(mutations, required);
      check.run();
    } catch (RuntimeException e) {
      Collections.reverse(steps);
      steps.forEach(Runnable::run);
      cleared = oldCleared;
      hidden = oldHidden;
      rangeCount = oldRangeCount;
      conditions.subList(oldConditions, conditions.size()).clear();
      replacedAdds.subList(oldReplacedAdds, replacedAdds.size()).clear();
      dataBytes = oldDataBytes;
      throw e;
    } finally {
      undo = null;
    }
  }

  /** The request to commit this set, which must not change afterwards. */
  public CommitRequest toRequest(CommitNames names, Deadline deadline) {
    long heapBytes = heapBytes();
    List<Intent> intents = byKey.toList();
    for (Intent write : intents) {
      heapBytes += write.slackBytes();
    }
    CommitRequest request = new CommitRequest(heapBytes, names, deadline);
    if (rangeCount > 0) {
      request.clears =
          cleared.after(ClearedRanges.UNCOMMITTED - 1).toList().stream().map(Clear::range).toList();
    }
    if (deferred) {

      Resolution resolution = new Resolution(conditions, replacedAdds, intents);
      request.intents = intents;
      request.operands = resolution.operands;
      request.resolver = resolution::resolve;
    } else {
      request.writes = List.of(intents.toArray(new VersionedWrite[0]));
    }
    return request;
  }

  private void add(Mutation mutation) {
    if (mutation instanceof Mutation.Put put) {
      VersionedWrite write = new VersionedWrite(put.key(), put.value());
      replace(put.timeToLive().isZero() ? write : ExpiringPut.of(write, put.timeToLive()));
    } else if (mutation instanceof Mutation.Delete delete) {
      replace(new VersionedWrite(delete.key(), null));
    } else if (mutation instanceof Mutation.Add add) {
      Limits.checkKey(add.key());
      set(Addition.of(add.key(), find(add.key()), add.delta()));
    } else {
      clear(((Mutation.DeleteRange) mutation).range());
    }
  }

  private void add(Condition condition) {
    Limits.checkKey(condition.key());
    dataBytes += condition.key().length;
    if (condition instanceof Condition.HasValue hasValue) {
      Limits.checkValue(hasValue.value());
      dataBytes += hasValue.value().length;
    }
    conditions.add(condition);
    deferred = true;
  }

  private void clear(KeyRange range) {
    Limits.checkRange(range);
    if (!range.isEmpty()) {
      for (Intent covered : byKey.toList(range)) {
        byKey.remove(covered.key());
        noteChange(covered.key(), covered);
        keepIfAdd(covered);
      }
      cleared = cleared.with(range, ClearedRanges.UNCOMMITTED);
      hidden = hidden == null ? null : hidden.with(range, ClearedRanges.UNCOMMITTED);
      rangeCount++;
      dataBytes += ClearedRanges.boundBytes(range);
    }
  }

  private void replace(Intent write) {
    keepIfAdd(set(write));
  }

  private @Nullable Intent set(Intent write) {
    Intent earlier = byKey.put(write);
    noteChange(write.key(), earlier);
    dataBytes += write.dataBytes();
    deferred |= !(write instanceof VersionedWrite);
    return earlier;
  }

  private void noteChange(byte[] key, @Nullable Intent earlier) {
    dataBytes -= earlier == null ? 0 : earlier.dataBytes();
    if (undo != null) {
      undo.add(earlier == null ? () -> byKey.remove(key) : () -> byKey.put(earlier));
    }
  }

  private void keepIfAdd(@Nullable Intent replaced) {
    if (replaced instanceof Addition addition) {
      replacedAdds.add(addition);
      dataBytes += addition.dataBytes();
    }
  }
}
