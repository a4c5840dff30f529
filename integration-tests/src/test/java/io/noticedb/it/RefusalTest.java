package io.noticedb.it;

import static io.noticedb.it.harness.Fixtures.assertFails;
import static io.noticedb.it.harness.Fixtures.bytes;
import static io.noticedb.it.harness.Fixtures.texts;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.client.NoticeDbClient;
import io.noticedb.embedded.NoticeDb;
import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.Fixtures;
import io.noticedb.it.harness.ProcessTest;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.zip.CRC32C;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Each wrong start gets a clear error, and costs no data. */
class RefusalTest extends ProcessTest {
  @BeforeEach
  void storeARecord() {
    store("data");
  }

  @AfterEach
  void theRecordIsStillThere() {
    try (Store store = NoticeDb.open(folder.resolve("data"))) {
      assertThat(texts(store.scan(Scan.all()))).containsExactly("home=data");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"--listen", "--metrics-listen"})
  void aBusyPort(String flag) throws IOException {
    try (ServerSocket busy = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      String address = "127.0.0.1:" + busy.getLocalPort();
      assertThat(sandbox.tryToServe("--data", "data", flag, address).failsWith(3))
          .contains("cannot listen on " + address);
    }
  }

  @Test
  void aDirectoryThatAnotherProcessHasOpen() {
    Path data = folder.resolve("data");
    try (Store first = NoticeDb.open(data)) {
      // A refusal within this process must not give up the lock against others.
      assertFails(Reason.DIRECTORY_LOCKED, () -> NoticeDb.open(data));
      assertThat(sandbox.serve("--data", "data").failsWith(3)).contains("is locked");
      first.put(bytes("home"), bytes("data"));
    }
    Child server = sandbox.serve("--data", "data").ready();
    assertFails(Reason.DIRECTORY_LOCKED, () -> NoticeDb.open(data));
    server.kill();
  }

  @Test
  void aDirectoryThatHoldsSomethingElse() throws IOException {
    Path notes =
        Files.writeString(Files.createDirectory(folder.resolve("mine")).resolve("notes"), "keep");

    assertThat(sandbox.tryToServe("--data", "mine").failsWith(3)).contains("notes");
    assertThat(pair.tryDc("--data", "data/tc").failsWith(3)).contains("belongs to a TC");
    assertThat(notes.getParent().toFile().list()).containsExactly("notes");
  }

  @Test
  void aDirectoryFromALaterRelease() throws IOException {
    Path identity = folder.resolve("data/dc/identity");
    byte[] original = Files.readAllBytes(identity);
    ByteBuffer later = ByteBuffer.wrap(original.clone()).putInt(8, 99);
    CRC32C checksum = new CRC32C();
    checksum.update(later.array(), 0, 40);
    Files.write(identity, later.putInt(40, (int) checksum.getValue()).array());

    assertThat(sandbox.tryToServe("--data", "data").failsWith(3))
        .contains("format version 99", "upgrade");

    Files.write(identity, original);
  }

  @ParameterizedTest
  @CsvSource({"data/tc,other/dc", "data/tc,empty", "empty,data/dc"})
  void aTcAndADcThatAreNotAPair(String tcData, String dcData) {
    store("other");
    Child dc = pair.startDc("--data", dcData).ready();

    assertThat(pair.tryTc("--data", tcData).failsWith(3)).contains("DC");

    dc.stop();
  }

  @Test
  void aDcThatComesBackEmptyUnderARunningTc() {
    Child dc = pair.startDc();
    Child tc = pair.startTc();
    try (NoticeDbClient store = tc.connect()) {
      assertThat(store.scan(Scan.all()).toList()).hasSize(1);
      dc.kill();
      Child empty = pair.startDc("--data", "empty");
      await()
          .atMost(Fixtures.PATIENCE)
          .until(() -> String.valueOf(store.status().problem()).contains("is empty"));

      empty.kill();
      Child right = pair.startDc();
      assertThat(store.scan(Scan.all()).toList()).hasSize(1);
      tc.kill();
      right.kill();
    }
  }

  @Test
  void aDcAddressThatIsAnotherKindOfServer() {
    String address = sandbox.serve().address();
    assertThat(pair.tryTc("--dc", address).failsWith(3)).contains("is not a data component");
  }

  private void store(String name) {
    try (Store store = NoticeDb.open(folder.resolve(name))) {
      store.put(bytes("home"), bytes(name));
    }
  }
}
