package io.noticedb.bench.process;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermission;
import java.nio.file.attribute.PosixFilePermissions;
import java.nio.file.attribute.UserPrincipal;
import java.nio.file.attribute.UserPrincipalLookupService;
import java.nio.file.attribute.UserPrincipalNotFoundException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/**
 * A directory for PostgreSQL, and the user who runs programs in it. PostgreSQL refuses to run as
 * root, so root hands both to {@code postgres} or {@code nobody}.
 */
final class PostgresDirectory {
  private static final Duration TIMEOUT = Duration.ofMinutes(2);
  private static final Path SHARED_TEMP = Path.of("/var/tmp");

  final Path directory;

  private final Path programs = Programs.INSTALLED.postgres();
  private final List<String> asOwner;

  /** Takes a folder of a scratch directory. */
  PostgresDirectory(Path preferred) throws IOException {
    if (!System.getProperty("user.name").equals("root")) {
      directory = preferred;
      asOwner = List.of();
      return;
    }
    Files.setPosixFilePermissions(
        requireNonNull(preferred.getParent()), PosixFilePermissions.fromString("rwx--x--x"));
    directory = othersCanReach(preferred) ? preferred : elsewhereOnTheDiskOf(preferred);
    asOwner = List.of("/sbin/runuser", "-u", giveAway(directory), "--");
  }

  private static boolean othersCanReach(Path path) throws IOException {
    for (Path above = path.getParent(); above != null; above = above.getParent()) {
      if (!Files.getPosixFilePermissions(above).contains(PosixFilePermission.OTHERS_EXECUTE)) {
        return false;
      }
    }
    return true;
  }

  /** The directory is deleted when this JVM ends. */
  private static Path elsewhereOnTheDiskOf(Path preferred) throws IOException {
    if (!Files.getFileStore(SHARED_TEMP).equals(Files.getFileStore(preferred))) {
      throw new IOException(
          "PostgreSQL's user cannot reach "
              + preferred
              + "; give --scratch a directory that it can");
    }
    return TempDirectory.in(SHARED_TEMP).directory;
  }

  private static String giveAway(Path directory) throws IOException {
    UserPrincipalLookupService users = directory.getFileSystem().getUserPrincipalLookupService();
    UserPrincipal owner;
    try {
      owner = users.lookupPrincipalByName("postgres");
    } catch (UserPrincipalNotFoundException e) {
      owner = users.lookupPrincipalByName("nobody");
    }
    Files.setOwner(directory, owner);
    return owner.getName();
  }

  ProcessBuilder command(String program, String... arguments) {
    List<String> command = new ArrayList<>(asOwner);
    command.add(programs.resolve(program).toString());
    command.addAll(List.of(arguments));
    ProcessBuilder builder = new ProcessBuilder(command).directory(directory.toFile());
    builder.environment().keySet().removeIf(name -> name.startsWith("PG"));
    return builder;
  }

  void run(String program, String... arguments) throws IOException, InterruptedException {
    ChildProcess.run(program, command(program, arguments), TIMEOUT);
  }
}
