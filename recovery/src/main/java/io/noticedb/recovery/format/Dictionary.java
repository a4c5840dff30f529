package io.noticedb.recovery.format;

import com.github.luben.zstd.ZstdDictCompress;
import com.github.luben.zstd.ZstdDictDecompress;
import com.github.luben.zstd.ZstdDictTrainer;
import com.github.luben.zstd.ZstdException;
import java.nio.ByteBuffer;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What is typical of some data, with which a block of a few kilobytes compresses as well as a large
 * one, and expands sooner. Immutable.
 */
public final class Dictionary {
  public static final int MOST_BYTES = 256 << 10;

  /**
   * Lower levels find too little in so large a dictionary, and higher ones are several times
   * slower.
   */
  private static final int LEVEL = 3;

  /** Samples teach a dictionary of about this fraction of their size. */
  private static final int SAMPLE_BYTES_PER_BYTE = 32;

  private final byte[] bytes;
  final ZstdDictCompress forCompressing;
  final ZstdDictDecompress forExpanding;

  /** Takes over what {@link #bytes} gave. Throws {@link MalformedPayload} if that is none. */
  public Dictionary(byte[] bytes) {
    Zstandard.load();
    this.bytes = bytes;
    try {
      forExpanding = new ZstdDictDecompress(bytes);
      forCompressing = new ZstdDictCompress(bytes, LEVEL);
    } catch (IllegalStateException | IllegalArgumentException e) {
      throw new MalformedPayload("a dictionary cannot be loaded");
    }
  }

  /** Takes a second or so. Null if the samples are too few or too alike to learn from. */
  public static @Nullable Dictionary train(List<byte[]> samples) {
    Zstandard.load();
    int total = samples.stream().mapToInt(sample -> sample.length).sum();
    ZstdDictTrainer trainer =
        new ZstdDictTrainer(total, Math.min(MOST_BYTES, total / SAMPLE_BYTES_PER_BYTE), LEVEL);
    samples.forEach(trainer::addSample);
    try {
      return new Dictionary(trainer.trainSamples());
    } catch (ZstdException tooFew) {
      return null;
    }
  }

  public ByteBuffer bytes() {
    return ByteBuffer.wrap(bytes).asReadOnlyBuffer();
  }
}
