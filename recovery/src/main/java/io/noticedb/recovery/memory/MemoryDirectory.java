package io.noticedb.recovery.memory;

import io.noticedb.recovery.file.Directory;
import io.noticedb.recovery.file.StoredFile;
import io.noticedb.recovery.memory.SimulatedDisk.Action;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/** One directory of a {@link SimulatedDisk}. It can crash alone, as if on a machine of its own. */
public final class MemoryDirectory implements Directory {
  final SimulatedDisk disk;
  final DirectoryEntries names;

  private final String name;
  private final Set<String> locks = new HashSet<>();
  private int kills;

  /** An empty directory, on a disk of its own. */
  public MemoryDirectory() {
    this(new SimulatedDisk(), "memory:", new DirectoryEntries());
  }

  MemoryDirectory(SimulatedDisk disk, String name, DirectoryEntries names) {
    this.disk = disk;
    this.name = name;
    this.names = names;
  }

  /** A copy as the death of the process would leave it: all that was written, synced or not. */
  public MemoryDirectory afterKill() {
    synchronized (disk) {
      return new MemoryDirectory(new SimulatedDisk(), name, names.copy());
    }
  }

  /** A copy as the worst power cut would leave it: only what was synced. */
  public MemoryDirectory afterPowerCut() {
    MemoryDirectory copy = afterKill();
    copy.names.loseUnsynced(SimulatedFile::dropUnsynced);
    return copy;
  }

  /** Frees the locks and ends the open files, as the death of their process would. */
  public void kill() {
    synchronized (disk) {
      kills++;
      locks.clear();
    }
  }

  /** As {@link #kill}, and then keeps, loses or spoils each change that was not synced. */
  public void cutPower(RandomGenerator random) {
    synchronized (disk) {
      kill();
      names.cutPower(random);
    }
  }

  @Override
  public List<String> list() throws IOException {
    return call(Operation.LIST, "", names::list);
  }

  @Override
  public StoredFile create(String file) throws IOException {
    return call(
        Operation.CREATE,
        file,
        () -> {
          SimulatedFile created = names.findOrCreate(file);
          created.truncate(0);
          return new OpenFile(this, file, created, true);
        });
  }

  @Override
  public StoredFile open(String file) throws IOException {
    return call(Operation.OPEN, file, () -> new OpenFile(this, file, existing(file), true));
  }

  @Override
  public StoredFile openToRead(String file) throws IOException {
    return call(Operation.OPEN, file, () -> new OpenFile(this, file, existing(file), false));
  }

  @Override
  public void rename(String from, String to) throws IOException {
    call(Operation.RENAME, to, (Action) () -> names.rename(existing(from), from, to));
  }

  @Override
  public void delete(String file) throws IOException {
    call(Operation.DELETE, file, (Action) () -> names.delete(file));
  }

  @Override
  public void sync() throws IOException {
    call(Operation.SYNC_DIRECTORY, "", (Action) names::sync);
  }

  @Override
  public long usableBytes() throws IOException {
    return call(Operation.USABLE_BYTES, "", disk::usableBytes);
  }

  @Override
  public @Nullable Closeable tryLock(String file) throws IOException {
    synchronized (disk) {
      call(Operation.LOCK, file, () -> names.findOrCreate(file));
      int killsBefore = kills;
      return locks.add(file) ? () -> unlock(file, killsBefore) : null;
    }
  }

  @Override
  public String toString() {
    return name;
  }

  /** How often the directory's process has died. The caller holds the disk's lock. */
  int kills() {
    return kills;
  }

  private void unlock(String file, int killsBefore) {
    synchronized (disk) {
      if (kills == killsBefore) {
        locks.remove(file);
      }
    }
  }

  private SimulatedFile existing(String file) throws NoSuchFileException {
    SimulatedFile found = names.find(file);
    if (found == null) {
      throw new NoSuchFileException(describe(file));
    }
    return found;
  }

  private <T> T call(Operation operation, String file, SimulatedDisk.Effect<T> effect)
      throws IOException {
    return disk.call(operation, name, file, effect, fault -> {});
  }
}
