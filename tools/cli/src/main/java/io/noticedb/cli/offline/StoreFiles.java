package io.noticedb.cli.offline;

import io.noticedb.api.Reason;
import io.noticedb.recovery.file.Directory;
import io.noticedb.recovery.file.DiskDirectory;
import io.noticedb.recovery.format.Component;
import io.noticedb.recovery.format.DataDirectory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Finds the components in a directory for an offline command, creating nothing. */
public final class StoreFiles {
  private StoreFiles() {}

  /** The directory itself if it is a TC's or a DC's, or else its {@code tc} and {@code dc}. */
  public static Map<Component, Directory> find(Path data) {
    Map<Component, Directory> found = new EnumMap<>(Component.class);
    for (Path folder : List.of(data, data.resolve("tc"), data.resolve("dc"))) {
      if (Files.isDirectory(folder)) {
        Directory directory = DiskDirectory.at(folder);
        Component component = DataDirectory.componentIn(directory);
        if (component != null && component != Component.BACKUP) {
          found.putIfAbsent(component, directory);
        }
      }
    }
    if (found.isEmpty()) {
      throw Reason.DIRECTORY_FOREIGN.exception(
          data + " holds no NoticeDB store; give the --data of a serve, tc or dc");
    }
    return found;
  }

  /** The TC in the directory of a serve or tc. It does not read the DC, which may be damaged. */
  public static Directory tcIn(Path data) {
    for (Path folder : List.of(data, data.resolve("tc"))) {
      Directory directory = holding(Component.TC, folder);
      if (directory != null) {
        return directory;
      }
    }
    throw Reason.DIRECTORY_FOREIGN.exception(
        data + " holds no TC; give the --data of a serve or tc");
  }

  /** The DCs in the folders of a directory. */
  static List<Directory> dcsIn(Path data) {
    return DiskDirectory.at(data).names().stream()
        .sorted()
        .flatMap(name -> Stream.ofNullable(holding(Component.DC, data.resolve(name))))
        .toList();
  }

  /** Null unless the folder belongs to such a component. */
  static @Nullable Directory holding(Component component, Path folder) {
    Directory directory = Files.isDirectory(folder) ? DiskDirectory.at(folder) : null;
    return directory != null && DataDirectory.componentIn(directory) == component
        ? directory
        : null;
  }
}
