package io.noticedb.transfer;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.api.Cursor;
import io.noticedb.api.Entry;
import io.noticedb.api.Reason;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.channels.Channels;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class ExportTest {
  private static final List<Entry> ENTRIES = List.of(Samples.entry("a", "é"));

  private final Export export = new Export(Format.CSV, true, bytes -> {});

  @TempDir Path folder;

  private static Supplier<Cursor> expiringScan() {
    return Samples.scan(
        ENTRIES,
        () -> {
          throw Reason.TRANSACTION_EXPIRED.exception("too old");
        });
  }

  @Test
  void aFileIsReplacedThroughItsLinkAndKeepsItsPermissions() throws IOException {
    Path file = Files.writeString(folder.resolve("old.csv"), "old");
    Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("rw-------"));
    Path link = Files.createSymbolicLink(folder.resolve("link.csv"), file);

    assertThat(export.toFile(Samples.scan(ENTRIES, () -> assertThat(file).hasContent("old")), link))
        .isOne();
    assertThat(Files.readString(file)).startsWith("\ufeffkey,value").endsWith("\na,é,,\n");
    assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(file)))
        .isEqualTo("rw-------");
    assertThat(folder.toFile().list()).containsExactlyInAnyOrder("old.csv", "link.csv");
  }

  @Test
  void aFailureLeavesTheOldFileAndNoOther() throws IOException {
    Path file = Files.writeString(folder.resolve("old.csv"), "old");

    assertThatThrownBy(() -> export.toFile(expiringScan(), file))
        .hasMessageContaining("snapshot did not last")
        .hasMessageContaining("Nothing was written");
    assertThat(file).hasContent("old");
    assertThat(folder.toFile().list()).containsExactly("old.csv");
  }

  @Test
  void anInterruptLeavesNoFile() {
    Supplier<Cursor> scan = Samples.scan(ENTRIES, Thread.currentThread()::interrupt);

    assertThatThrownBy(() -> export.toFile(scan, folder.resolve("new.csv")))
        .hasMessageStartingWith("the export was interrupted");
    assertThat(Thread.interrupted()).isTrue();
    assertThat(folder).isEmptyDirectory();
  }

  @Test
  void aMissingDirectoryIsNamedAsTheCause() {
    Supplier<Cursor> scan = Samples.scan(ENTRIES, () -> {});

    assertThatThrownBy(() -> export.toFile(scan, folder.resolve("no/new.csv")))
        .hasMessageContaining("no such file or directory");
  }

  @ParameterizedTest
  @EnumSource
  void aStreamThatFailedDoesNotImport(Format format) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    Export failing = new Export(format, false, bytes -> {});

    assertThatThrownBy(() -> failing.toStream(expiringScan(), Channels.newChannel(out)))
        .hasMessageContaining("incomplete");
    assertThatThrownBy(() -> Samples.load(out.toByteArray(), Samples.inferred(format)))
        .hasMessageStartingWith(format == Format.JSONL ? "line 2: " : "line 3: ");
  }

  @ParameterizedTest
  @CsvSource({"a.NDJSON,JSONL", "a.json,JSONL", "a.b.Csv,CSV", "a.tab,TSV", "a.csv/b,", "csv,"})
  void theExtensionGivesTheFormat(String name, Format format) {
    assertThat(Format.of(Path.of(name))).isEqualTo(format);
  }
}
