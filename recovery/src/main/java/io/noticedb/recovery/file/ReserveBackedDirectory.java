package io.noticedb.recovery.file;

import java.io.IOException;

/**
 * A directory whose writes draw on a {@link DiskReserve} and try again when the disk is full.
 *
 * <p>A sync that fails for lack of space is passed on as a plain failure, because it must never be
 * tried again.
 */
public final class ReserveBackedDirectory extends ForwardingDirectory {
  private final DiskReserve reserve;

  public ReserveBackedDirectory(Directory directory, DiskReserve reserve) {
    super(directory);
    this.reserve = reserve;
  }

  @Override
  protected <T> T forward(Access access, String name, Call<T> call) throws IOException {
    while (true) {
      try {
        return call.run();
      } catch (NoSpaceException full) {
        if (access == Access.SYNC) {
          throw new IOException(full);
        } else if (access != Access.WRITE || !reserve.draw()) {
          throw full;
        }
      }
    }
  }
}
