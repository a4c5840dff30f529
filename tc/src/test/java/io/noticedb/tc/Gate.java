package io.noticedb.tc;

import static io.noticedb.tc.Rig.eventually;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/** A hook that stalls the threads that reach it until the test opens it. */
public final class Gate implements Runnable {
  private final CompletableFuture<Void> reached = new CompletableFuture<>();
  private final CompletableFuture<Void> opened = new CompletableFuture<>();

  @Override
  public void run() {
    reached.complete(null);
    opened.orTimeout(30, TimeUnit.SECONDS).join();
  }

  public void awaitArrival() {
    eventually(reached::isDone);
  }

  public void open() {
    opened.complete(null);
  }
}
