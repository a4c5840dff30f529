package io.noticedb.embedded;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.api.CannotOpenException;
import io.noticedb.api.Store;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class MixedCopiesTest {
  private static void put(Path data, String key) {
    try (Store store = NoticeDb.open(data)) {
      store.put(key, "v");
    }
  }

  private static void copy(Path from, Path to) throws IOException {
    try (Stream<Path> paths = Files.walk(from)) {
      for (Path path : paths.toList()) {
        Files.copy(path, to.resolve(from.relativize(path)));
      }
    }
  }

  @Test
  void aDcWithCommitsThatWereLostToItsTcIsRefused(@TempDir Path folder) throws IOException {
    Path original = folder.resolve("original");
    Path putBack = folder.resolve("put-back");
    put(original, "shared");
    copy(original, putBack);
    put(original, "lost");
    put(putBack, "kept");
    put(putBack, "later");
    Path mixed = Files.createDirectory(folder.resolve("mixed"));
    copy(putBack.resolve("tc"), mixed.resolve("tc"));
    copy(original.resolve("dc"), mixed.resolve("dc"));

    assertThatThrownBy(() -> NoticeDb.open(mixed).close())
        .isInstanceOf(CannotOpenException.class)
        .hasMessageContaining("another copy");
    try (Store store = NoticeDb.open(putBack)) {
      assertThat(store.get("lost")).isNull();
    }
  }
}
