package io.noticedb.it.group;

import static io.noticedb.it.harness.Trio.patiently;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Store;
import io.noticedb.it.harness.ProcessTest;
import io.noticedb.it.harness.Sandbox;
import io.noticedb.it.harness.Trio;
import io.noticedb.rpc.Address;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

/** Only Linux has more than one loopback address without being asked. */
@Tag("group")
@EnabledOnOs(OS.LINUX)
class MovedMemberTest extends ProcessTest {
  @Test
  void aMemberIsLookedUpAgainThoughItsOldAddressSwallowsCalls() throws IOException {
    // These JVMs would keep an address for ever, so the test need not tell 3 s from 30.
    Path security = Files.writeString(folder.resolve("security"), "networkaddress.cache.ttl=-1");
    Path hosts = Files.writeString(folder.resolve("hosts"), "127.0.0.1 c.test");
    int port = Address.parse(Sandbox.freeAddress()).port();
    Trio trio = new Trio(sandbox);
    trio.setPeerAddress("c", "c.test:" + port);
    for (String name : Trio.NAMES) {
      trio.setJavaOptions(
          name, "-Djdk.net.hosts.file=%s -Djava.security.properties=%s".formatted(hosts, security));
    }
    trio.start("a");
    trio.start("b");
    trio.start("c", "--peer-listen", "127.0.0.1:" + port);
    Trio.NAMES.forEach(trio::awaitReady);

    trio.kill("c");
    try (ServerSocket unused = new ServerSocket(port, 50, InetAddress.getLoopbackAddress());
        Store store = trio.connect()) {
      long version = store.put("k", "v");
      Files.writeString(hosts, "127.0.0.2 c.test");
      trio.start("c", "--peer-listen", "127.0.0.2:" + port);
      patiently().until(() -> trio.metric("c", "tc.version.last") == version);
      assertThat(trio.status("c").problem()).isNull();
    }
  }
}
