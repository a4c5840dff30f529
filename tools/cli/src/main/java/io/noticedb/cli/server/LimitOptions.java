package io.noticedb.cli.server;

import io.noticedb.cli.process.UsageException;
import io.noticedb.cli.text.ByteSize;
import io.noticedb.cli.text.TimeSpan;
import io.noticedb.embedded.Options;
import io.noticedb.tc.base.TcOptions;
import java.time.Duration;
import picocli.CommandLine.Option;

/** The bounds on transactions, history and watches, for the two commands that serve them. */
final class LimitOptions {
  private static final TcOptions DEFAULTS = TcOptions.defaults();

  @Option(
      names = "--max-transaction-size",
      paramLabel = "SIZE",
      converter = ByteSize.class,
      description = "What one transaction may write, up to 256MiB. Default: 64MiB.")
  long transactionBytes = DEFAULTS.maxTransactionBytes();

  @Option(
      names = "--max-transaction-age",
      paramLabel = "TIME",
      converter = TimeSpan.class,
      description = "How long a transaction that may write can stay open. Default: 10m.")
  Duration transactionAge = DEFAULTS.maxTransactionAge();

  @Option(
      names = "--max-transaction-idle",
      paramLabel = "TIME",
      converter = TimeSpan.class,
      description = "How long an open transaction may go unused. Default: 1m.")
  Duration transactionIdle = DEFAULTS.maxTransactionIdle();

  @Option(
      names = "--max-open-transactions",
      paramLabel = "N",
      description = "How many transactions and scans may be open. Default: 10000.")
  int openTransactions = DEFAULTS.maxOpenTransactions();

  @Option(
      names = "--max-read-set",
      paramLabel = "SIZE",
      converter = ByteSize.class,
      description = "Past this, a transaction's record of its reads gets coarser. Default: 4MiB.")
  long readSetBytes = DEFAULTS.maxReadSetBytes();

  @Option(
      names = "--max-watches",
      paramLabel = "N",
      description = "How many watches may be open. Default: 10000.")
  int watches = DEFAULTS.maxWatches();

  @Option(
      names = "--history",
      paramLabel = "TIME",
      converter = TimeSpan.class,
      description =
          "How far back reads may go. Default: 0, which keeps only what open snapshots need.")
  Duration history = DEFAULTS.history();

  @Option(
      names = "--history-size",
      paramLabel = "SIZE",
      converter = ByteSize.class,
      description = "The most disk to use for that in each DC. Default: 8GiB.")
  long historyBytes = DEFAULTS.historyBytes();

  @Option(
      names = "--watch-history",
      paramLabel = "TIME",
      converter = TimeSpan.class,
      description = "How far back a watch can start. Default: 10m.")
  Duration watchHistory = DEFAULTS.watchHistory();

  @Option(
      names = "--watch-history-size",
      paramLabel = "SIZE",
      converter = ByteSize.class,
      description = "The most redo log to keep for that. Default: 1GiB.")
  long watchHistoryBytes = DEFAULTS.watchHistoryBytes();

  TcOptions applyTo(TcOptions options) {
    try {
      return options
          .withMaxTransactionBytes(transactionBytes)
          .withMaxTransactionAge(transactionAge)
          .withMaxTransactionIdle(transactionIdle)
          .withMaxOpenTransactions(openTransactions)
          .withMaxReadSetBytes(readSetBytes)
          .withMaxWatches(watches)
          .withHistory(history)
          .withHistoryBytes(historyBytes)
          .withWatchHistory(watchHistory, watchHistoryBytes);
    } catch (IllegalArgumentException e) {
      throw refused(e);
    }
  }

  Options applyTo(Options options) {
    try {
      return options
          .withMaxTransactionBytes(transactionBytes)
          .withMaxTransactionAge(transactionAge)
          .withMaxTransactionIdle(transactionIdle)
          .withMaxOpenTransactions(openTransactions)
          .withMaxReadSetBytes(readSetBytes)
          .withMaxWatches(watches)
          .withHistory(history)
          .withHistoryBytes(historyBytes)
          .withWatchHistory(watchHistory, watchHistoryBytes);
    } catch (IllegalArgumentException e) {
      throw refused(e);
    }
  }

  private static UsageException refused(IllegalArgumentException cause) {
    return new UsageException(cause.getMessage() + "; see --help");
  }
}
