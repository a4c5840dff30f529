package io.noticedb.torture.cluster;

/** The store under a drill misbehaved, as opposed to the drill being unable to run. */
public final class StoreFailure extends RuntimeException {
  private static final long serialVersionUID = 1;

  public StoreFailure(String message) {
    super(message);
  }
}
