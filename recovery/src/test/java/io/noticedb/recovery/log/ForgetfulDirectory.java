package io.noticedb.recovery.log;

import io.noticedb.recovery.file.Directory;
import io.noticedb.recovery.file.DiskDirectory;
import io.noticedb.recovery.file.Mapping;
import io.noticedb.recovery.file.StoredFile;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;

/**
 * Real files and real mappings, of which a power cut keeps for sure only what was synced. A sync
 * notes all that the file then holds, by whichever way it came. One thread may call.
 */
final class ForgetfulDirectory implements Directory {
  private static final int SECTOR_BYTES = 512;

  private static final class Inode {
    Path path;
    byte[] synced = new byte[0];
  }

  private final Path folder;
  private final Directory real;
  private final Map<String, Inode> names = new TreeMap<>();
  private Map<String, Inode> syncedNames;

  /** Counts calls of {@link StoredFile#write}, which a mapped append does not make. */
  int writes;

  /** Whatever the folder holds already is durable. */
  ForgetfulDirectory(Path folder) throws IOException {
    this.folder = folder;
    this.real = DiskDirectory.at(folder);
    for (String name : real.list()) {
      inode(name).synced = Files.readAllBytes(folder.resolve(name));
    }
    sync();
  }

  /** Fills a new folder with what is synced, and with each other sector by the given chance. */
  Path afterPowerCut(Path target, double survival, Random random) throws IOException {
    Files.createDirectory(target);
    for (Map.Entry<String, Inode> entry : syncedNames.entrySet()) {
      Inode inode = entry.getValue();
      byte[] cached = names.containsValue(inode) ? Files.readAllBytes(inode.path) : inode.synced;
      byte[] left =
          Arrays.copyOf(
              inode.synced, random.nextDouble() < survival ? cached.length : inode.synced.length);
      int common = Math.min(left.length, cached.length);
      for (int at = 0; at < common; at += SECTOR_BYTES) {
        if (random.nextDouble() < survival) {
          System.arraycopy(cached, at, left, at, Math.min(SECTOR_BYTES, common - at));
        }
      }
      Files.write(target.resolve(entry.getKey()), left);
    }
    return target;
  }

  private Inode inode(String name) {
    Inode inode = names.computeIfAbsent(name, unused -> new Inode());
    inode.path = folder.resolve(name);
    return inode;
  }

  @Override
  public List<String> list() throws IOException {
    return real.list();
  }

  @Override
  public StoredFile create(String name) throws IOException {
    return new Handle(real.create(name), inode(name));
  }

  @Override
  public StoredFile open(String name) throws IOException {
    return new Handle(real.open(name), inode(name));
  }

  @Override
  public StoredFile openToRead(String name) throws IOException {
    return real.openToRead(name);
  }

  @Override
  public Mapping map(String name, long start, int length) {
    return real.map(name, start, length);
  }

  @Override
  public void rename(String from, String to) throws IOException {
    real.rename(from, to);
    Inode moved = names.remove(from);
    moved.path = folder.resolve(to);
    names.put(to, moved);
  }

  @Override
  public void delete(String name) throws IOException {
    real.delete(name);
    names.remove(name);
  }

  @Override
  public void sync() {
    syncedNames = new TreeMap<>(names);
  }

  @Override
  public long usableBytes() throws IOException {
    return real.usableBytes();
  }

  @Override
  public Closeable tryLock(String name) throws IOException {
    return real.tryLock(name);
  }

  private final class Handle implements StoredFile {
    private final StoredFile file;
    private final Inode inode;

    Handle(StoredFile file, Inode inode) {
      this.file = file;
      this.inode = inode;
    }

    @Override
    public long size() throws IOException {
      return file.size();
    }

    @Override
    public int read(long position, byte[] into, int offset, int length) throws IOException {
      return file.read(position, into, offset, length);
    }

    @Override
    public void write(long position, byte[] from, int offset, int length) throws IOException {
      writes++;
      file.write(position, from, offset, length);
    }

    @Override
    public void truncate(long size) throws IOException {
      file.truncate(size);
    }

    @Override
    public void sync() throws IOException {
      inode.synced = Files.readAllBytes(inode.path);
    }

    @Override
    public void close() throws IOException {
      file.close();
    }
  }
}
