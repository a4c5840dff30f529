package io.noticedb.recovery.log;

import io.noticedb.recovery.file.DiskDirectory;
import io.noticedb.recovery.file.ForwardingDirectory;
import io.noticedb.recovery.file.StoredFile;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;

/**
 * Real files and real mappings, of which a power cut keeps for sure only what was synced. A sync
 * notes all that the file then holds, by whichever way it came. One thread may call.
 */
final class ForgetfulDirectory extends ForwardingDirectory {
  private static final int SECTOR_BYTES = 512;

  private static final class Inode {
    Path path;
    byte[] synced = new byte[0];
  }

  private final Path folder;
  private final Map<String, Inode> names = new TreeMap<>();
  private Map<String, Inode> syncedNames;

  /** Counts calls of {@link StoredFile#write}, which a mapped append does not make. */
  int writes;

  /** Whatever the folder holds already is durable. */
  ForgetfulDirectory(Path folder) throws IOException {
    super(DiskDirectory.at(folder));
    this.folder = folder;
    for (String name : directory.list()) {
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
  public StoredFile create(String name) throws IOException {
    return new Handle(name, directory.create(name));
  }

  @Override
  public StoredFile open(String name) throws IOException {
    return new Handle(name, directory.open(name));
  }

  @Override
  public void rename(String from, String to) throws IOException {
    directory.rename(from, to);
    Inode moved = names.remove(from);
    moved.path = folder.resolve(to);
    names.put(to, moved);
  }

  @Override
  public void delete(String name) throws IOException {
    directory.delete(name);
    names.remove(name);
  }

  @Override
  public void sync() {
    syncedNames = new TreeMap<>(names);
  }

  private final class Handle extends ForwardingFile {
    private final Inode inode;

    Handle(String name, StoredFile file) {
      super(name, file);
      inode = inode(name);
    }

    @Override
    public void write(long position, byte[] from, int offset, int length) throws IOException {
      writes++;
      super.write(position, from, offset, length);
    }

    @Override
    public void sync() throws IOException {
      inode.synced = Files.readAllBytes(inode.path);
    }
  }
}
