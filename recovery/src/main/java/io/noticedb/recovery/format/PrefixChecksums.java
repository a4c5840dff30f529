package io.noticedb.recovery.format;

import io.noticedb.recovery.file.StoredFile;
import java.io.EOFException;
import java.io.IOException;
import java.util.stream.IntStream;
import java.util.zip.CRC32C;

/**
 * Gives the CRC32C of any range of a file without reading that range each time. A CRC is linear, so
 * it follows from those of the two prefixes. One thread may call.
 */
final class PrefixChecksums {
  private static final int STRIDE_BYTES = 1 << 10;

  /** Polynomials have x^0 in the highest bit, as in the CRC itself. */
  private static final int POLYNOMIAL = 0x82f63b78;

  /** The factors that move a CRC past 1, 2, 4 and so on bytes: x^8, x^16, x^32. */
  private static final int[] SHIFTS =
      IntStream.iterate(1 << 23, x -> multiply(x, x)).limit(Long.SIZE).toArray();

  private final StoredFile file;
  private final long origin;
  private final byte[] block = new byte[STRIDE_BYTES];
  private final CRC32C running = new CRC32C();

  /** The CRC from the origin to each multiple of the stride, as far as has been needed. */
  private final int[] prefixes;

  private int known = 1;

  /** Covers the file from offset {@code origin} to its end. */
  PrefixChecksums(StoredFile file, long origin) throws IOException {
    this.file = file;
    this.origin = origin;
    this.prefixes = new int[Math.toIntExact((file.size() - origin) / STRIDE_BYTES + 1)];
  }

  /** What the checksum {@code crc} becomes by taking in the bytes at offsets {@code [from, to)}. */
  int extend(int crc, long from, long to) throws IOException {
    return shift(crc ^ upTo(from), to - from) ^ upTo(to);
  }

  private int upTo(long offset) throws IOException {
    int stride = (int) ((offset - origin) / STRIDE_BYTES);
    int rest = (int) ((offset - origin) % STRIDE_BYTES);
    for (; known <= stride; known++) {
      prefixes[known] = update(running, known - 1, STRIDE_BYTES);
    }
    return shift(prefixes[stride], rest) ^ update(new CRC32C(), stride, rest);
  }

  private int update(CRC32C crc, int stride, int length) throws IOException {
    if (file.read(origin + (long) stride * STRIDE_BYTES, block, 0, length) < length) {
      throw new EOFException("the file shrank while it was being read");
    }
    crc.update(block, 0, length);
    return (int) crc.getValue();
  }

  private static int shift(int crc, long bytes) {
    int shifted = crc;
    for (long bits = bytes; bits != 0; bits &= bits - 1) {
      shifted = multiply(shifted, SHIFTS[Long.numberOfTrailingZeros(bits)]);
    }
    return shifted;
  }

  private static int multiply(int left, int right) {
    int product = 0;
    for (int bits = left, term = right; bits != 0; bits <<= 1) {
      product ^= bits < 0 ? term : 0;
      term = (term >>> 1) ^ ((term & 1) * POLYNOMIAL);
    }
    return product;
  }
}
