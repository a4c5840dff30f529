package io.noticedb.replication.raft;

import com.google.protobuf.CodedInputStream;
import com.google.protobuf.WireFormat;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.zip.CRC32C;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Cuts off the entry that a crash left half written at the end of Ratis's open segment.
 *
 * <p>Ratis writes over zeros, and takes such an entry for damage. A crash of all replicas at once
 * could then keep a majority from starting. Only a write that stopped at a sector's edge is cut,
 * which was never synced and so never acknowledged. All else is left for Ratis to refuse.
 *
 * <pre>
 * segment:  8 bytes of magic | (varint length | protobuf entry | CRC32C of both: 4) ... | zeros
 * </pre>
 */
final class TornTail {
  private static final Logger LOG = LoggerFactory.getLogger(TornTail.class);
  private static final int MAGIC_BYTES = 8;
  private static final int SECTOR_BYTES = 512;

  private TornTail() {}

  static void cut(Path segment) throws IOException {
    int start = find(Files.readAllBytes(segment));
    if (start >= 0) {
      LOG.info("Cutting a half-written entry off {} at offset {}", segment, start);
      try (FileChannel file = FileChannel.open(segment, StandardOpenOption.WRITE)) {
        file.truncate(start).force(true);
      }
    }
  }

  /** Where the torn entry begins, or -1 if there is none. */
  static int find(byte[] segment) {
    int written = segment.length;
    while (written > 0 && segment[written - 1] == 0) {
      written--;
    }
    int edge = (written + SECTOR_BYTES - 1) / SECTOR_BYTES * SECTOR_BYTES;
    try {
      for (int start = MAGIC_BYTES; start < written; ) {
        CodedInputStream entry =
            CodedInputStream.newInstance(segment, start, segment.length - start);
        long end =
            Integer.toUnsignedLong(entry.readRawVarint32()) + start + entry.getTotalBytesRead();
        if (!isWhole(segment, start, end)) {
          boolean reachesZeros = end + Integer.BYTES > edge;
          return reachesZeros && isLengthSound(entry, end - start, edge - start) ? start : -1;
        }
        start = (int) end + Integer.BYTES;
      }
      return -1;
    } catch (IOException malformed) {
      return -1;
    }
  }

  private static boolean isWhole(byte[] segment, int start, long end) {
    if (end + Integer.BYTES > segment.length) {
      return false;
    }
    CRC32C checksum = new CRC32C();
    checksum.update(segment, start, (int) end - start);
    return (int) checksum.getValue() == ByteBuffer.wrap(segment).getInt((int) end);
  }

  /**
   * A damaged length could reach the zeros from anywhere. An entry is a term, an index and a body,
   * so the body's own length bears it out, unless that too is among the zeros.
   */
  private static boolean isLengthSound(CodedInputStream entry, long length, int writtenBytes)
      throws IOException {
    while (entry.getTotalBytesRead() < writtenBytes) {
      boolean isBody =
          WireFormat.getTagWireType(entry.readRawByte()) == WireFormat.WIRETYPE_LENGTH_DELIMITED;
      long value = entry.readRawVarint64();
      if (isBody && entry.getTotalBytesRead() <= writtenBytes) {
        return entry.getTotalBytesRead() + value == length;
      }
    }
    return true;
  }
}
