package io.noticedb.recovery.file;

import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.util.SplittableRandom;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A file that only holds space, and gives it up bit by bit when a write finds the disk full.
 * Deletes, cleaning and restarts then go on even if another program has taken every free byte. Any
 * thread may call.
 */
public final class DiskReserve {
  private static final Logger LOG = LoggerFactory.getLogger(DiskReserve.class);
  private static final String FILE = "reserve";
  private static final int BLOCK_BYTES = 64 << 10;

  private final Directory directory;

  /** Negative while the file's size is not known. */
  private long heldBytes = -1;

  private boolean warned;
  private volatile boolean shortOfSpace;

  public DiskReserve(Directory directory) {
    this.directory = directory;
  }

  /** Whether the store should take no new data, as of the last {@link #tend} or failed write. */
  public boolean isShortOfSpace() {
    return shortOfSpace;
  }

  /**
   * Brings the reserve to its size if there is room, and decides whether space is short. It is,
   * unless the reserve is whole and as much again is free, so a store that fills the disk by itself
   * stops before it needs the reserve.
   *
   * @param comingBytes what the store has accepted and has yet to write
   */
  public synchronized void tend(long targetBytes, long comingBytes) {
    try {
      long missingBytes = Math.max(0, targetBytes - held());
      boolean hasRoom = directory.usableBytes() >= missingBytes + targetBytes + comingBytes;
      if ((hasRoom && missingBytes > 0) || held() > 2 * targetBytes) {
        resize(targetBytes);
      }
      setShortOfSpace(!hasRoom);
    } catch (NoSpaceException e) {
      setShortOfSpace(true);
    } catch (IOException e) {
      if (!warned) {
        LOG.warn("Could not keep {}: {}", directory.describe(FILE), e.toString());
      }
      warned = true;
    }
  }

  /**
   * A view of the directory whose writes draw on the reserve and try again when the disk is full. A
   * sync that fails for lack of space is passed on as a plain failure, because it must never be
   * tried again.
   */
  public Directory backedDirectory() {
    return new ForwardingDirectory(directory) {
      @Override
      protected <T> T forward(Access access, String name, Call<T> call) throws IOException {
        while (true) {
          try {
            return call.run();
          } catch (NoSpaceException full) {
            if (access == Access.SYNC) {
              throw new IOException(full);
            } else if (access != Access.WRITE || !draw()) {
              throw full;
            }
          }
        }
      }
    };
  }

  /** Frees part of the reserve for a write that has just failed. False if none is left. */
  private synchronized boolean draw() throws IOException {
    setShortOfSpace(true);
    long before = held();
    if (before > 0) {
      resize(Math.max(0, before - Math.max(BLOCK_BYTES, before / 16)));
    }
    return before > 0;
  }

  private void setShortOfSpace(boolean isShort) {
    if (isShort && !shortOfSpace) {
      LOG.warn("The disk of {} is nearly full: only reads and deletes go on", directory);
    } else if (shortOfSpace && !isShort) {
      LOG.info("The disk of {} has room again", directory);
    }
    shortOfSpace = isShort;
  }

  private long held() throws IOException {
    if (heldBytes < 0) {
      try (StoredFile file = directory.openToRead(FILE)) {
        heldBytes = file.size();
      } catch (NoSuchFileException absent) {
        heldBytes = 0;
      }
    }
    return heldBytes;
  }

  private void resize(long bytes) throws IOException {
    long size = held();
    heldBytes = -1;
    try (StoredFile file = size == 0 ? directory.create(FILE) : directory.open(FILE)) {
      if (bytes < size) {
        file.truncate(bytes);
      } else {
        byte[] block = new byte[(int) Math.min(BLOCK_BYTES, bytes - size)];
        // Zeros would take no space on a file system that compresses.
        new SplittableRandom(size).nextBytes(block);
        for (; size < bytes; size += block.length) {
          file.write(size, block, 0, (int) Math.min(block.length, bytes - size));
        }
      }
    }
    heldBytes = bytes;
  }
}
