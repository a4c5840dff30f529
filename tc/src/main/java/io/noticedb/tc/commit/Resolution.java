package io.noticedb.tc.commit;

import io.noticedb.api.Condition;
import io.noticedb.api.Keys;
import io.noticedb.api.Reason;
import io.noticedb.tc.mvcc.Addition;
import io.noticedb.tc.mvcc.Intent;
import io.noticedb.tc.mvcc.VersionTable;
import io.noticedb.tc.mvcc.VersionedWrite;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The part of a commit that depends on its place in the order: conditions, adds and expiry times.
 * The critical section turns it into plain writes, from {@link Operands} that were fetched
 * beforehand.
 */
final class Resolution {
  final Operands operands = new Operands();

  private final List<Condition> conditions;
  private final List<Addition> replacedAdds;
  private final List<Intent> intents;

  Resolution(List<Condition> conditions, List<Addition> replacedAdds, List<Intent> intents) {
    this.conditions = conditions;
    this.replacedAdds = replacedAdds;
    this.intents = intents;
    for (Condition condition : conditions) {
      int valueBytes = condition instanceof Condition.HasValue has ? has.value().length : 0;
      operands.want(condition.key(), valueBytes);
    }
    replacedAdds.forEach(this::wantOperand);
    intents.forEach(this::wantOperand);
  }

  /** The commit's writes. Throws if a condition does not hold or an add fails. */
  List<VersionedWrite> resolve(VersionTable table, CommitTime time) {
    for (int index = 0; index < conditions.size(); index++) {
      Condition condition = conditions.get(index);
      String problem = problemWith(condition, live(condition.key(), table, time));
      if (problem != null) {
        throw Reason.CONDITION_FAILED.exception(
            "condition %s failed: %s %s; nothing was applied"
                .formatted(index, Keys.describe(condition.key()), problem));
      }
    }
    for (Addition replaced : replacedAdds) {
      resolve(replaced, table, time);
    }
    List<VersionedWrite> writes = new ArrayList<>(intents.size());
    for (Intent intent : intents) {
      writes.add(intent instanceof VersionedWrite known ? known : resolve(intent, table, time));
    }
    return writes;
  }

  private VersionedWrite resolve(Intent intent, VersionTable table, CommitTime time) {
    VersionedWrite operand =
        intent.needsOperand() ? live(intent.key(), table, time) : VersionedWrite.ABSENT;
    long timeToLive = intent.timeToLiveMillis();
    long expiresAtMillis = timeToLive == 0 ? operand.expiresAtMillis : time.millis() + timeToLive;
    return new VersionedWrite(intent.key(), intent.valueOver(operand.value), expiresAtMillis);
  }

  private VersionedWrite live(byte[] key, VersionTable table, CommitTime time) {
    VersionedWrite current = operands.current(key, table);
    return time.hasReached(current.expiresAtMillis) ? VersionedWrite.ABSENT : current;
  }

  private void wantOperand(Intent intent) {
    if (intent.needsOperand()) {
      operands.want(intent.key(), Addition.MAX_NUMBER_BYTES);
    }
  }

  /** Why the condition does not hold, or null if it does. */
  private static @Nullable String problemWith(Condition condition, VersionedWrite current) {
    boolean present = !current.isDelete();
    if (condition instanceof Condition.Exists exists) {
      return exists.exists() == present ? null : present ? "exists" : "is absent";
    }
    if (condition instanceof Condition.HasValue has) {
      return Arrays.equals(has.value(), current.value)
          ? null
          : present ? "has another value" : "is absent";
    }
    long version = present ? current.version : 0;
    return ((Condition.HasVersion) condition).version() == version
        ? null
        : present ? "has version " + version : "is absent";
  }
}
