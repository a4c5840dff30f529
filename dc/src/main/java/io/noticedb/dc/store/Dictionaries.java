package io.noticedb.dc.store;

import io.noticedb.api.DataLossException;
import io.noticedb.api.Reason;
import io.noticedb.recovery.file.Failures;
import io.noticedb.recovery.format.AtomicFile;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.recovery.format.Dictionary;
import io.noticedb.recovery.format.MalformedPayload;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The dictionaries that a DC's pages are compressed with. Any thread may call, and one at a time
 * may train.
 *
 * <p>The first is trained once there is enough data that compresses. Another follows each time the
 * log has grown eightfold, so that they keep up with the data and stay few. None is ever dropped.
 * One is used only once a checkpoint counts it, so that a start knows whether any is missing. Every
 * page would be lost with them, so two files hold the same:
 *
 * <pre>
 * dictionaries, dictionaries-copy:  for each, a chunk of  long log position | the dictionary
 * </pre>
 */
public final class Dictionaries {
  private static final Logger LOG = LoggerFactory.getLogger(Dictionaries.class);
  private static final List<String> FILES = List.of("dictionaries", "dictionaries-copy");
  private static final int GROWTH = 8;
  private static final int MOST_DICTIONARIES = 32;
  private static final int SAMPLE_BYTES = 2 << 10;
  private static final int FEWEST_SAMPLED_BYTES = 64 << 10;

  private record Trained(long position, Dictionary dictionary) {}

  private final DataDirectory dataDir;
  private final long wantedBytes;
  private final Queue<byte[]> samples = new ConcurrentLinkedQueue<>();
  private final AtomicLong sampledBytes = new AtomicLong();
  private final List<String> flaws = new ArrayList<>();
  private List<Trained> trained = List.of();
  private boolean copiesDiffer;
  private volatile List<Dictionary> all = List.of();
  private volatile long nextPosition;

  /**
   * Reads both files, and throws unless one has all that are in use. Training holds about {@code
   * sampledBytes} in memory.
   */
  Dictionaries(DataDirectory dataDir, int inUse, long sampledBytes) {
    this.dataDir = dataDir;
    this.wantedBytes = Math.max(FEWEST_SAMPLED_BYTES, sampledBytes);
    List<List<Trained>> copies = FILES.stream().map(this::read).toList();
    copiesDiffer = !flaws.isEmpty() || copies.get(0).size() != copies.get(1).size();
    adopt(Collections.max(copies, Comparator.comparingInt(List::size)));
    if (trained.size() < inUse) {
      throw flaws.isEmpty()
          ? Failures.damage(
              dataDir.file(FILES.get(0)).toString(), 0, "it and its copy are missing or outdated")
          : Reason.DAMAGED.exception(flaws.get(0));
    }
    use(inUse);
  }

  private List<Trained> read(String file) {
    List<Trained> found = new ArrayList<>();
    try {
      dataDir
          .file(file)
          .read(
              chunk -> {
                MalformedPayload.unless(
                    found.size() < MOST_DICTIONARIES, "there are too many dictionaries");
                found.add(
                    new Trained(
                        chunk.getLong(),
                        new Dictionary(
                            MalformedPayload.take(
                                chunk, chunk.remaining(), Dictionary.MOST_BYTES))));
              });
      return found;
    } catch (DataLossException e) {
      flaws.add(String.valueOf(e.getMessage()));
      return List.of();
    }
  }

  /** What is wrong with one of the files, which a start writes again from the other. */
  public List<String> flaws() {
    return List.copyOf(flaws);
  }

  /** The heap that the samples for the next one take. */
  public long sampledBytes() {
    return sampledBytes.get();
  }

  /** How many a checkpoint may count. */
  int countStored() {
    return copiesDiffer ? all.size() : trained.size();
  }

  void use(int count) {
    all = trained.stream().limit(count).map(Trained::dictionary).toList();
  }

  /** Those in use, oldest first. */
  List<Dictionary> all() {
    return all;
  }

  /** Offers an image that compresses, and is to lie at about this position. */
  void sample(byte[] image, long position) {
    int length = Math.min(image.length, SAMPLE_BYTES);
    if (position >= nextPosition && sampledBytes.get() < wantedBytes) {
      int from = (image.length - length) / 2;
      samples.add(Arrays.copyOfRange(image, from, from + length));
      sampledBytes.addAndGet(length);
    }
  }

  /**
   * Mends a damaged file, or trains a dictionary if one is due. If true, a checkpoint should
   * follow.
   */
  boolean tend(long position) {
    if (copiesDiffer) {
      flaws.forEach(
          flaw -> LOG.warn("Writing the dictionaries again from their other file: {}", flaw));
      store(trained);
      return true;
    }
    if (sampledBytes.get() < wantedBytes) {
      return false;
    }
    nextPosition = position * GROWTH;
    Dictionary dictionary =
        trained.size() < MOST_DICTIONARIES ? Dictionary.train(List.copyOf(samples)) : null;
    samples.clear();
    sampledBytes.set(0);
    if (dictionary != null) {
      store(Stream.concat(trained.stream(), Stream.of(new Trained(position, dictionary))).toList());
    }
    return true;
  }

  private void store(List<Trained> next) {
    for (String file : FILES) {
      try (AtomicFile.Draft draft = dataDir.file(file).draft()) {
        for (Trained each : next) {
          ByteBuffer bytes = each.dictionary.bytes();
          draft.add(
              ByteBuffer.allocate(Long.BYTES + bytes.remaining())
                  .putLong(each.position)
                  .put(bytes)
                  .flip());
        }
        draft.commit();
      }
    }
    copiesDiffer = false;
    flaws.clear();
    adopt(next);
  }

  private void adopt(List<Trained> stored) {
    trained = stored;
    nextPosition = stored.isEmpty() ? 0 : stored.get(stored.size() - 1).position * GROWTH;
  }
}
