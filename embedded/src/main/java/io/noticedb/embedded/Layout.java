package io.noticedb.embedded;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.noticedb.api.Keys;
import io.noticedb.api.Reason;
import io.noticedb.recovery.file.Directory;
import io.noticedb.recovery.file.DiskDirectory;
import io.noticedb.recovery.format.Component;
import io.noticedb.recovery.format.DataDirectory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;

/** A store's directory, with a folder for each component. The two can later be served apart. */
final class Layout {
  private static final Set<String> EXPECTED = Set.of("tc", "dc", "lost+found");

  private final Path top;

  private Layout(Path top) {
    this.top = top;
  }

  /**
   * Refuses a directory that holds neither a whole store nor the beginnings of one. This comes
   * before either folder is created, so that nothing is in the way when a lost one is put back.
   */
  static Layout check(Path top) {
    Layout layout = new Layout(top);
    boolean hasTc = layout.isClaimed(Component.TC);
    boolean hasDc = layout.isClaimed(Component.DC);
    if (hasTc && !hasDc) {
      layout.refuseIfPaired(Component.TC, Component.DC);
    } else if (hasDc && !hasTc) {
      layout.refuseIfPaired(Component.DC, Component.TC);
    } else if (!hasTc) {
      layout.refuseOtherContent();
    }
    return layout;
  }

  Directory open(Component component) {
    return DiskDirectory.at(folder(component));
  }

  private Path folder(Component component) {
    return top.resolve(component == Component.TC ? "tc" : "dc");
  }

  private boolean isClaimed(Component component) {
    return Files.exists(folder(component)) && DataDirectory.existsIn(open(component));
  }

  /** A half that has no partner yet was left by a crash during the store's creation. */
  private void refuseIfPaired(Component present, Component missing) {
    try (DataDirectory home = DataDirectory.claim(open(present), present)) {
      if (home.partner() != null) {
        throw Reason.COMPONENT_MISMATCH.exception(
            "%s is missing or emptied, but %s is half of a store; put the %s's directory back, or follow docs/operating/runbooks.md"
                .formatted(folder(missing), folder(present), missing));
      }
    }
  }

  private void refuseOtherContent() {
    for (String name : DiskDirectory.at(top).names()) {
      if (!EXPECTED.contains(name)) {
        throw Reason.DIRECTORY_FOREIGN.exception(
            "%s is not a NoticeDB store: it holds %s; choose an empty directory"
                .formatted(top, Keys.describe(name.getBytes(UTF_8))));
      }
    }
    for (Component component : List.of(Component.TC, Component.DC)) {
      if (Files.exists(folder(component)) && !open(component).names().isEmpty()) {
        DataDirectory.claim(open(component), component).close(); // Refuses a folder of other files.
      }
    }
  }
}
