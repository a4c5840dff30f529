package io.noticedb.api;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A whole transaction for {@link Store#commit}: conditions, and the mutations to apply in order if
 * all of them hold. It reads nothing, and so never conflicts. One thread may call at a time.
 */
public final class Commit {
  private final List<Condition> conditions = new ArrayList<>();
  private final List<Mutation> mutations = new ArrayList<>();
  private byte @Nullable [] id;

  private Commit() {}

  public static Commit of(Mutation... mutations) {
    requireNonNull(mutations, "mutations is null");
    Commit commit = new Commit();
    for (Mutation mutation : mutations) {
      commit.write(requireNonNull(mutation, "mutations has a null element"));
    }
    return commit;
  }

  public Commit require(Condition condition) {
    requireNonNull(condition, "condition is null");
    conditions.add(condition);
    return this;
  }

  public Commit write(Mutation mutation) {
    requireNonNull(mutation, "mutation is null");
    mutations.add(mutation);
    return this;
  }

  public Commit put(byte[] key, byte[] value) {
    return write(new Mutation.Put(key, value));
  }

  public Commit delete(byte[] key) {
    return write(new Mutation.Delete(key));
  }

  public Commit add(byte[] key, long delta) {
    return write(new Mutation.Add(key, delta));
  }

  /**
   * Names the commit, with up to {@link Limits#MAX_COMMIT_ID_BYTES} that no other commit uses. For
   * at least 60 s of the store's running time, a commit with the same id applies nothing and
   * returns the first one's version.
   */
  public Commit withId(byte[] commitId) {
    requireNonNull(commitId, "commitId is null");
    id = commitId.clone();
    return this;
  }

  public List<Condition> conditions() {
    return Collections.unmodifiableList(conditions);
  }

  public List<Mutation> mutations() {
    return Collections.unmodifiableList(mutations);
  }

  public byte @Nullable [] id() {
    return id == null ? null : id.clone();
  }
}
