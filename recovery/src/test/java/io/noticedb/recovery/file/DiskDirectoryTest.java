package io.noticedb.recovery.file;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.api.UnimplementedException;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DiskDirectoryTest {
  @Test
  void windowsIsRefusedByNameBeforeAnythingIsMade(@TempDir Path folder) {
    String system = System.setProperty("os.name", "Windows 11");
    try {
      assertThatThrownBy(() -> DiskDirectory.at(folder.resolve("data")))
          .isInstanceOf(UnimplementedException.class)
          .hasMessageContaining("Windows");
    } finally {
      System.setProperty("os.name", system);
    }
    assertThat(folder).isEmptyDirectory();
  }
}
