package io.noticedb.dc.store;

import com.codahale.metrics.Counter;
import com.codahale.metrics.MetricRegistry;
import io.noticedb.api.DataLossException;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.recovery.file.Failures;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.recovery.format.Frame;
import io.noticedb.recovery.format.Frames;
import io.noticedb.recovery.format.MalformedPayload;
import io.noticedb.recovery.log.Segment;
import io.noticedb.recovery.log.SegmentedLog;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentSkipListSet;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps page images in a log, with a checkpoint of where each page lies. Any thread may call, but
 * only one at a time may take a checkpoint. Reading and reserving need an epoch.
 */
public final class PageStore implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(PageStore.class);

  /** Far more ids than splits can have taken and not yet logged. */
  private static final int MOST_UNLOGGED_IDS = 1 << 16;

  private final DataDirectory dataDir;
  private final SegmentedLog log;
  private final Epochs epochs = new Epochs();
  private final LogBuffers buffers;
  private final Counter reads;
  private final AtomicLong highestVersion;
  private final Set<Segment> retired = ConcurrentHashMap.newKeySet();
  private final Set<Integer> suspectIds = new ConcurrentSkipListSet<>();
  private volatile Checkpoint checkpoint;
  private volatile long checkpointBytes;
  private final Dictionaries dictionaries;

  /** Null unless what is written is compressed. */
  private volatile ImageCodec.@Nullable Cutter cutter;

  private volatile Runnable onBufferFull = () -> {};

  private PageStore(
      DataDirectory dataDir,
      SegmentedLog log,
      Checkpoint checkpoint,
      long highestVersion,
      Dictionaries dictionaries,
      int bufferBytes,
      MetricRegistry metrics) {
    this.dictionaries = dictionaries;
    this.dataDir = dataDir;
    this.log = log;
    this.checkpoint = checkpoint;
    this.highestVersion = new AtomicLong(highestVersion);
    this.buffers = new LogBuffers(log, epochs, bufferBytes, () -> onBufferFull.run());
    this.reads = metrics.counter("dc.page-reads");
  }

  /**
   * Loads the checkpoint into {@code table} and replays the frames after it. The files are left as
   * they are until {@link #startWriting}.
   *
   * @throws io.noticedb.api.DataLossException if a file is damaged or missing
   */
  public static PageStore open(
      DataDirectory dataDir,
      long segmentBytes,
      int bufferBytes,
      MetricRegistry metrics,
      StoredTable table) {
    Checkpoint checkpoint = CheckpointFile.read(dataDir, table);
    table.raiseHighestVersion(checkpoint.highestVersion());
    SegmentedLog log =
        SegmentedLog.openToRead(
            dataDir, segmentBytes, checkpoint.replayStart(), frame -> replay(frame, table));
    try {
      table.pages().forEach(page -> checkPresent(log, page));
      PageStore store =
          new PageStore(
              dataDir,
              log,
              checkpoint,
              table.highestVersion(),
              new Dictionaries(dataDir, checkpoint.dictionaries(), 2 * memoryBytes(bufferBytes)),
              bufferBytes,
              metrics);
      table.pages().forEach(store::suspectIfIncomplete);
      return store;
    } catch (RuntimeException e) {
      log.abandon();
      throw e;
    }
  }

  private static void replay(Frame frame, StoredTable table) {
    if (frame.type() == HistoryFrame.TYPE) {
      table.raiseHighestVersion(HistoryFrame.highestVersion(frame));
      table.hasHistoryFrames = true;
    } else if (frame.type() == FragmentFrame.TYPE) {
      FragmentFrame.replay(frame, table);
    } else {
      PageFrame.replay(frame.payload(), table);
    }
  }

  private static void checkPresent(SegmentedLog log, StoredPage page) {
    for (int extent = 0; extent < page.extentCount(); extent++) {
      log.segmentHolding(page.position(extent), page.storedLength(extent));
    }
    // The mapping table grows to the highest id, and every id below it once took a frame.
    if (page.place().id() > log.end() / Frames.HEADER_BYTES + MOST_UNLOGGED_IDS) {
      throw log.damageAt(page.position(0), page.place() + " has an id that was never given out");
    }
  }

  /** The memory that a store with buffers of this size holds. */
  public static long memoryBytes(int bufferBytes) {
    return (long) LogBuffers.MAX_BUFFERS * bufferBytes;
  }

  /**
   * Cuts off a torn tail and makes what was replayed durable.
   *
   * @param compressWith null not to compress what is written from now on. Reads take either kind
   */
  public void startWriting(ImageCodec.@Nullable Cutter compressWith) {
    cutter = compressWith;
    log.trimAndMark();
  }

  /** Sets what wakes the thread that calls {@link #writeReady}. It must not block. */
  public void onBufferFull(Runnable wake) {
    onBufferFull = wake;
  }

  public Epochs epochs() {
    return epochs;
  }

  /** The latest commit that may have left a trace in the store. */
  public long highestVersion() {
    return highestVersion.get();
  }

  /** Must precede the first change that a commit of this version makes to a page. */
  public void raiseHighestVersion(long version) {
    highestVersion.accumulateAndGet(version, Math::max);
  }

  /** Copies the images, and the freeing of a page, into one frame that the caller must close. */
  public FrameSlot reserve(List<Image> images, int freedId) {
    log.checkWritable();
    // Before the space is reserved, since the log waits for a reservation.
    ImageCodec.Cutter cut = cutter;
    List<Image> stored = new ArrayList<>(images.size());
    for (Image image : images) {
      stored.add(cut == null ? image : ImageCodec.compress(image, cut, dictionaries, log.end()));
    }
    FrameSlot frame = buffers.reserve(FrameSlot.payloadBytes(stored));
    try {
      frame.fill(highestVersion.get(), stored, freedId);
      frame.pages().forEach(this::suspectIfIncomplete);
      return frame;
    } catch (RuntimeException | Error e) {
      frame.close();
      throw e;
    }
  }

  /** Logs packed records of the history tree, ahead of every frame that is reserved later. */
  public void logHistory(byte[] packed) {
    log.checkWritable();
    ByteBuffer payload = HistoryFrame.encode(highestVersion.get(), packed, cutter != null);
    try (FrameSlot frame = buffers.reserve(payload.remaining())) {
      frame.keepHistory(payload);
    }
  }

  /** Passes on what {@link #logHistory} was given since the checkpoint. The reader may write. */
  public void replayHistory(Consumer<byte[]> reader) {
    long end = log.end();
    for (Segment segment : log.segments()) {
      log.readFrames(
          Math.max(segment.start(), checkpoint.replayStart()),
          Math.min(segment.end(), end),
          frame -> {
            if (frame.type() == HistoryFrame.TYPE) {
              reader.accept(HistoryFrame.records(frame));
            }
          });
    }
  }

  /** Reads and checks one image of a page: extent 0 is the whole page, the rest are fragments. */
  public byte[] read(StoredPage page, int extent) {
    byte[] image = new byte[page.length(extent)];
    return read(
        page,
        extent,
        image,
        lazy -> {
          lazy.need(0, image.length);
          return image;
        });
  }

  /**
   * Reads and checks an image, for a reader who asks for the parts that it needs.
   *
   * @param image gets them at their offsets, and must have room for all
   */
  public <T> T read(
      StoredPage page, int extent, byte[] image, Function<ImageCodec.Lazy, T> reader) {
    reads.inc();
    try {
      return expand(page, extent, readWithRetry(page, extent, image), image, reader);
    } catch (DataLossException e) {
      noteFlaw(page, e);
      throw e;
    }
  }

  /** Checks a page's images against their checksums, and notes a flaw as a read does. */
  public void check(StoredPage page) {
    try {
      for (int extent = 0; extent < page.extentCount(); extent++) {
        readWithRetry(page, extent, new byte[page.isCompressed(extent) ? 0 : page.length(extent)]);
      }
    } catch (DataLossException e) {
      noteFlaw(page, e);
    }
  }

  private void noteFlaw(StoredPage page, DataLossException flaw) {
    if (page.flaw() == null) {
      LOG.warn("Cannot read {}: {}", page.place(), flaw.getMessage());
    }
    page.noteFlaw(String.valueOf(flaw.getMessage()));
    suspectIds.add(page.place().id());
  }

  /** A page that is taken for damaged may be written without its records, so make sure first. */
  private byte[] readWithRetry(StoredPage page, int extent, byte[] image) {
    try {
      return readAndCheck(page, extent, image);
    } catch (DataLossException first) {
      byte[] stored = readAndCheck(page, extent, image);
      LOG.warn("A read failed, and then worked; check the hardware: {}", first.getMessage());
      return stored;
    }
  }

  private byte[] readAndCheck(StoredPage page, int extent, byte[] image) {
    long position = page.position(extent);
    int length = page.storedLength(extent);
    byte[] stored = page.isCompressed(extent) ? new byte[length] : image;
    if (!buffers.read(position, stored, length)) {
      log.read(position, stored, length);
    }

    if (!page.matches(extent, stored)) {
      throw log.damageAt(position, "page " + page.place().id() + " fails its checksum");
    }
    return stored;
  }

  private <T> T expand(
      StoredPage page,
      int extent,
      byte[] stored,
      byte[] image,
      Function<ImageCodec.Lazy, T> reader) {
    try {
      return reader.apply(
          page.isCompressed(extent)
              ? ImageCodec.expand(stored, dictionaries, image, page.length(extent))
              : ImageCodec.Lazy.WHOLE);
    } catch (MalformedPayload | BufferUnderflowException e) {
      throw log.damageAt(
          page.position(extent),
          "page " + page.place().id() + " cannot be expanded (" + e.getMessage() + ")");
    }
  }

  /** How many images have been read in this run. */
  public long readCount() {
    return reads.getCount();
  }

  public Dictionaries dictionaries() {
    return dictionaries;
  }

  /** As {@link Dictionaries#tend}, for the thread that takes checkpoints. */
  public boolean tendDictionaries() {
    return dictionaries.tend(log.end());
  }

  /**
   * The ids of the pages that have failed a read or been stored incomplete. The caller removes
   * those that have since been mended or freed.
   */
  public Set<Integer> suspectIds() {
    return suspectIds;
  }

  private void suspectIfIncomplete(StoredPage page) {
    if (page.isIncomplete()) {
      suspectIds.add(page.place().id());
    }
  }

  /** The error for a page that is at odds with the rest of the tree. */
  public NoticeDbException damage(StoredPage page, String what) {
    return log.damageAt(page.position(0), page.place() + " " + what);
  }

  /** Checks the checksum of every frame in a segment, needed or not. */
  public void checkFrames(Segment segment) {
    log.readFrames(segment.start(), segment.end(), frame -> {});
  }

  /** Hands the frames that are ready to the operating system, as far as the disk has room. */
  public void writeReady() {
    Failures.unlessDiskFull(buffers::writeReady);
  }

  /** Throws DISK_FULL if more than {@code extraBytes} beyond the usual buffers wait for room. */
  public void checkRoom(long extraBytes) {
    buffers.catchUp(extraBytes);
  }

  /** For a writer: returns once the file has caught up with the buffers, or the disk is full. */
  public void pushBack() {
    if (buffers.isBackedUp()) {
      Failures.unlessDiskFull(() -> buffers.catchUp(0));
    }
  }

  /** Whether {@link #checkRoom} would wait or throw. */
  public boolean isBackedUp() {
    return buffers.isBackedUp();
  }

  /** Makes every frame reserved so far durable, and returns the position after them. */
  public long force() {
    long tail = buffers.tail();
    buffers.writeThrough(tail);
    log.sync();
    return tail;
  }

  public Checkpoint checkpoint() {
    return checkpoint;
  }

  /** The size of the checkpoint last written in this run. */
  public long checkpointBytes() {
    return checkpointBytes;
  }

  /**
   * Writes a checkpoint while frames go on being written.
   *
   * <p>Frames before the replay start are resolved before the copy begins, so the copy reflects
   * them. The copy may reflect later ones too, in part, so they are forced before it counts.
   *
   * @param version every commit up to this one has been flushed
   * @param copy gives the file every page that is stored
   * @return what {@code copy} returned
   */
  public <T> T takeCheckpoint(long version, Function<CheckpointFile, T> copy) {
    long replayStart = buffers.tail();
    buffers.writeThrough(replayStart);
    try (CheckpointFile file = new CheckpointFile(dataDir)) {
      T copied = copy.apply(file);
      force();
      Checkpoint taken =
          new Checkpoint(version, replayStart, highestVersion.get(), dictionaries.countStored());
      checkpointBytes = file.commit(taken);
      dictionaries.use(taken.dictionaries());
      checkpoint = taken;
      return copied;
    } catch (NoticeDbException e) {
      throw e.reason() == Reason.STORAGE_FAILED ? log.fail(e) : e;
    }
  }

  /** The segments that have not been retired, oldest first. */
  public List<Segment> segments() {
    return log.segments().stream().filter(segment -> !retired.contains(segment)).toList();
  }

  /** Deletes a segment that nothing refers to any more, once no reader can be in it. */
  public void retire(Segment segment) {
    retired.add(segment);
    epochs.retire(
        () -> {
          log.delete(segment);
          retired.remove(segment);
        });
  }

  /** As {@link #sizeBytes}, less the segments that only wait for a reader to leave. */
  public long unretiredBytes() {
    return log.sizeBytes()
        - (retired.isEmpty() ? 0 : retired.stream().mapToLong(Segment::sizeBytes).sum());
  }

  /** The bytes of frames in the segment files. */
  public long sizeBytes() {
    return log.sizeBytes();
  }

  /** The bytes written to the log since the store was made. */
  public long writtenBytes() {
    return log.end();
  }

  /** Throws the failure that has stopped writes, if one has. */
  public void checkWritable() {
    log.checkWritable();
  }

  /** Seals the log. Frames that were not forced may be lost, as in a crash. */
  @Override
  public void close() {
    synchronized (buffers) { // Keeps out an append.
      log.close();
    }
  }

  /** Closes the files and writes nothing. */
  public void abandon() {
    log.abandon();
  }
}
