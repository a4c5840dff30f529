package io.noticedb.recovery.memory;

/**
 * One call to a {@link SimulatedDisk}.
 *
 * @param step counts the disk's calls from 1
 * @param file the new name in a rename, an open file's name when it was opened, and empty in a call
 *     on the directory as a whole
 */
public record Call(long step, Operation operation, String directory, String file) {
  @Override
  public String toString() {
    return operation + " " + directory + "/" + file;
  }
}
