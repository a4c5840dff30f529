package io.noticedb.bench.load;

/** What one thread repeats. That thread makes and closes it. */
public interface LoadTask extends AutoCloseable {
  /** Does one unit of the work, and returns how often it had to start again. */
  int call() throws Exception;

  @Override
  void close();
}
