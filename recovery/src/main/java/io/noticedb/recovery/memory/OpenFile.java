package io.noticedb.recovery.memory;

import static java.lang.Math.toIntExact;

import io.noticedb.recovery.file.NoSpaceException;
import io.noticedb.recovery.file.StoredFile;
import io.noticedb.recovery.memory.SimulatedDisk.Action;
import java.io.IOException;
import java.util.function.Consumer;

/** A handle on a {@link SimulatedFile}. Each call is one step of the disk, under its lock. */
final class OpenFile implements StoredFile {
  private final MemoryDirectory directory;
  private final String name;
  private final SimulatedFile file;
  private final boolean writable;
  private final int killsBefore;
  private boolean closed;

  OpenFile(MemoryDirectory directory, String name, SimulatedFile file, boolean writable) {
    this.directory = directory;
    this.name = name;
    this.file = file;
    this.writable = writable;
    this.killsBefore = directory.kills();
  }

  @Override
  public long size() throws IOException {
    return call(Operation.SIZE, file::size, fault -> {});
  }

  @Override
  public int read(long position, byte[] into, int offset, int length) throws IOException {
    int start = (int) Math.min(position, Integer.MAX_VALUE);
    return call(Operation.READ, () -> file.read(start, into, offset, length), fault -> {});
  }

  @Override
  public void write(long position, byte[] from, int offset, int length) throws IOException {
    int written =
        call(
            Operation.WRITE,
            () -> writeWhatFits(position, from, offset, length),
            fault -> writeWhatFits(position, from, offset, length / 2));
    if (written < length) {
      throw new NoSpaceException();
    }
  }

  @Override
  public void truncate(long size) throws IOException {
    call(Operation.TRUNCATE, (Action) () -> file.truncate(toIntExact(size)), fault -> {});
  }

  @Override
  public void sync() throws IOException {
    call(Operation.SYNC, (Action) file::sync, this::failSync);
  }

  @Override
  public void close() throws IOException {
    synchronized (directory.disk) {
      try {
        if (isOpen()) {
          call(Operation.CLOSE, () -> true, fault -> {});
        }
      } finally {
        closed = true;
      }
    }
  }

  private int writeWhatFits(long position, byte[] from, int offset, int length) {
    long room = Math.min(directory.disk.usableBytes(), Integer.MAX_VALUE) + file.size() - position;
    int count = (int) Math.max(0, Math.min(length, room));
    file.write(toIntExact(position), from, offset, count);
    return count;
  }

  private void failSync(DiskFault fault) {
    if (fault == DiskFault.SYNC_DROPS_DATA) {
      file.dropUnsynced();
    } else {
      file.forgetUnsynced();
    }
  }

  private boolean isOpen() {
    return !closed && directory.kills() == killsBefore;
  }

  private <T> T call(
      Operation operation, SimulatedDisk.Effect<T> effect, Consumer<DiskFault> partly)
      throws IOException {
    synchronized (directory.disk) {
      if (!isOpen()) {
        throw new IOException(directory.describe(name) + " is closed");
      }
      if (operation.changesDisk() && !writable) {
        throw new IOException(directory.describe(name) + " is open only to read");
      }
      return directory.disk.call(operation, directory.toString(), name, effect, partly);
    }
  }
}
