package io.noticedb.recovery.memory;

import java.util.Arrays;

/**
 * The bytes of a file. A block is replaced and never changed, so copies share their blocks. Bytes
 * past the end are zero. One thread may call at a time.
 */
final class Content {
  static final int BLOCK_BYTES = 512;

  private static final byte[] BLANK = new byte[BLOCK_BYTES];

  private byte[][] blocks = new byte[0][];
  private int size;

  Content copy() {
    Content copy = new Content();
    copy.blocks = blocks.clone();
    copy.size = size;
    return copy;
  }

  /** How many of {@code length} bytes at {@code position} lie in the block where they begin. */
  static int inFirstBlock(int position, int length) {
    return Math.min(length, BLOCK_BYTES - position % BLOCK_BYTES);
  }

  int size() {
    return size;
  }

  /** Reads {@code length} bytes, or fewer at the end, and returns how many. */
  int read(int position, byte[] into, int offset, int length) {
    int total = Math.max(0, Math.min(length, size - position));
    for (int done = 0; done < total; ) {
      int at = position + done;
      int count = inFirstBlock(at, total - done);
      System.arraycopy(blocks[at / BLOCK_BYTES], at % BLOCK_BYTES, into, offset + done, count);
      done += count;
    }
    return total;
  }

  void write(int position, byte[] from, int offset, int length) {
    growTo(position + length);
    for (int done = 0; done < length; ) {
      int at = position + done;
      int count = inFirstBlock(at, length - done);
      byte[] block = blocks[at / BLOCK_BYTES].clone();
      System.arraycopy(from, offset + done, block, at % BLOCK_BYTES, count);
      blocks[at / BLOCK_BYTES] = block;
      done += count;
    }
  }

  void truncate(int newSize) {
    if (newSize < size) {
      write(newSize, BLANK, 0, inFirstBlock(newSize, size - newSize));
      blocks = Arrays.copyOf(blocks, blocksFor(newSize));
      size = newSize;
    }
  }

  private void growTo(int newSize) {
    int had = blocks.length;
    if (blocksFor(newSize) > had) {
      blocks = Arrays.copyOf(blocks, Math.max(blocksFor(newSize), had + had / 2));
      Arrays.fill(blocks, had, blocks.length, BLANK);
    }
    size = Math.max(size, newSize);
  }

  private static int blocksFor(int bytes) {
    return (bytes + BLOCK_BYTES - 1) / BLOCK_BYTES;
  }
}
