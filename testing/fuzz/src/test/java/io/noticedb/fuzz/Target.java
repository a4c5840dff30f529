package io.noticedb.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.management.ThreadMXBean;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.backup.BackupTargets;
import io.noticedb.cli.text.TextTargets;
import io.noticedb.dc.page.PageImageTargets;
import io.noticedb.dc.store.PageStoreTargets;
import io.noticedb.recovery.log.FileTargets;
import io.noticedb.replication.GroupTargets;
import io.noticedb.server.store.WireTargets;
import io.noticedb.tc.log.RedoTargets;
import java.lang.management.ManagementFactory;
import java.util.Locale;

/**
 * The decoders, and what holds for them all: any input is accepted or refused with one of the
 * store's errors, and costs memory in proportion to its size.
 */
enum Target {
  FILE_HEADER(FileTargets::header),
  LOG_REPLAY(FileTargets::log),
  COMPRESSED(FileTargets::compressed),
  BLOCKS(FileTargets::blocks),
  TYPED_FRAMES(PageStoreTargets::typedFrames),
  HISTORY_RECORDS(PageStoreTargets::history),
  IDENTITY(FileTargets::identity),
  LOG_MARK(FileTargets::mark),
  VERSION_CEILING(RedoTargets::ceiling),
  STORE_TIME(RedoTargets::storeTime),
  LAYOUT(RedoTargets::layout),
  LOG_INDEX(RedoTargets::logIndex),
  COMMIT_IDS(RedoTargets::commitIds),
  REDO_COMMITS(RedoTargets::commits),
  PAGE_DESCRIPTOR(PageStoreTargets::descriptor),
  PAGE_FRAMES(PageStoreTargets::frames),
  CHECKPOINT(PageStoreTargets::checkpoint),
  PAGE_IMAGE(PageImageTargets::image),
  BACKUP_CATALOG(BackupTargets::catalog),
  REPLICA(GroupTargets::place),
  PEERS(GroupTargets::roster),
  TRANSACTION_ID(WireTargets::transactionId),
  STORE_REQUEST(WireTargets::storeRequest),
  DC_REQUEST(WireTargets::dcRequest),
  ADDRESS(TextTargets::address),
  SIZE(TextTargets::size);

  private static final ThreadMXBean THREADS = (ThreadMXBean) ManagementFactory.getThreadMXBean();
  private static final long BASE_ALLOCATION_BYTES = 8 << 20;
  private static final long ALLOCATION_PER_INPUT_BYTE = 4 << 10;

  /** Decodes the input and checks the result. It refuses by throwing one of the store's errors. */
  private interface Decoder {
    void decode(byte[] input) throws Exception;
  }

  @SuppressWarnings("ImmutableEnumChecker") // A method reference has no state.
  private final Decoder decoder;

  Target(Decoder decoder) {
    this.decoder = decoder;
  }

  String fileName() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  /** Returns {@code ACCEPTED} or the reason for the refusal. Anything thrown is a finding. */
  String run(byte[] input) throws Exception {
    long limit = BASE_ALLOCATION_BYTES + ALLOCATION_PER_INPUT_BYTE * input.length;
    long before = THREADS.getCurrentThreadAllocatedBytes();
    String outcome = outcome(input);
    long after = THREADS.getCurrentThreadAllocatedBytes();
    if (after - before > limit) {
      outcome(input); // The first run may have paid for loading classes.
      assertThat(THREADS.getCurrentThreadAllocatedBytes() - after)
          .as("bytes allocated")
          .isLessThan(limit);
    }
    return outcome;
  }

  private String outcome(byte[] input) throws Exception {
    try {
      decoder.decode(input.clone());
      return "ACCEPTED";
    } catch (NoticeDbException refusal) {
      assertThat(refusal.reason()).isNotEqualTo(Reason.STORAGE_FAILED);
      assertThat(refusal.getMessage()).doesNotContain("\n");
      if (refusal.reason() == Reason.DAMAGED) {
        assertThat(refusal.getMessage()).containsPattern("^memory:/\\S+ is damaged at offset \\d");
      }
      return refusal.reason().name();
    }
  }
}
