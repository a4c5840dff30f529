package io.noticedb.it.harness;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.client.ClientOptions;
import io.noticedb.client.NoticeDbClient;
import io.noticedb.client.ServerStatus;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.awaitility.Awaitility;
import org.awaitility.core.ConditionFactory;

/** Three replicas, named a, b and c, that keep their addresses and directories across restarts. */
public final class Trio extends ReplicaGroup {
  public static final List<String> NAMES = List.of("a", "b", "c");

  private final Sandbox sandbox;
  private final String[] flags;
  private final Map<String, String> addresses = new HashMap<>();
  private final Map<String, String> javaOptions = new HashMap<>();
  private final Map<String, Child> running = new TreeMap<>();

  /** Each replica gets these flags, and has the directory of its name. */
  public Trio(Sandbox sandbox, String... flags) {
    this.sandbox = sandbox;
    this.flags = flags;
  }

  /** For that replica's JVM, from its next start on. */
  public void setJavaOptions(String name, String options) {
    javaOptions.put(name, options);
  }

  /** Has that replica's port listed under a host name, which it must be told not to bind. */
  public void setPeerAddress(String name, String address) {
    addresses.put(name + " as a peer", address);
  }

  /** Starts all three, and waits until each plays its part. */
  public Trio startAll() {
    NAMES.forEach(this::start);
    NAMES.forEach(this::awaitReady);
    leader();
    return this;
  }

  /** Starts one, and does not wait. A fourth name is added to its own list of peers. */
  public Child start(String name, String... more) {
    return launch("serve", name, name, more);
  }

  /** As {@link #start}, for a TC alone. */
  public Child startTc(String name, String... more) {
    return launch("tc", name, name + "/tc", more);
  }

  private Child launch(String command, String name, String data, String... more) {
    Map<String, String> environment =
        new HashMap<>(
            Map.of(
                "NOTICEDB_LISTEN",
                address(name),
                "NOTICEDB_DATA",
                data,
                "NOTICEDB_NODE",
                name,
                "NOTICEDB_PEERS",
                peers(name)));
    if (javaOptions.containsKey(name)) {
      environment.put("JDK_JAVA_OPTIONS", javaOptions.get(name));
    }
    Child child =
        sandbox.noticedb(
            environment,
            Sandbox.join(
                command, Stream.concat(Stream.of(flags), Stream.of(more)).toArray(String[]::new)));
    running.put(name, child);
    return child;
  }

  public String peers(String name) {
    return Stream.concat(NAMES.stream(), Stream.of(name))
        .distinct()
        .map(this::member)
        .collect(Collectors.joining(","));
  }

  /** NAME=HOST:PORT. */
  public String member(String name) {
    return name + "=" + address(name + " as a peer");
  }

  public String address(String name) {
    return addresses.computeIfAbsent(name, unused -> Sandbox.freeAddress());
  }

  /** The three addresses, as --server takes them. */
  public String addresses() {
    return NAMES.stream().map(this::address).collect(Collectors.joining(","));
  }

  public Child child(String name) {
    return running.get(name);
  }

  public void kill(String name) {
    running.remove(name).kill();
  }

  public void stop(String name) {
    running.remove(name).stop();
  }

  public NoticeDbClient connect() {
    return NoticeDbClient.connect(
        addresses(), ClientOptions.defaults().withTimeout(Fixtures.PATIENCE));
  }

  public ServerStatus status(String name) {
    try (NoticeDbClient client = running.get(name).connect()) {
      return client.status();
    }
  }

  public long metric(String name, String metric) {
    return status(name).metrics().get(metric);
  }

  /** Waits until a replica votes and knows a leader. */
  public void awaitReady(String name) {
    patiently()
        .untilAsserted(() -> assertThat(status(name).problem()).as(child(name).err()).isNull());
  }

  @Override
  Set<String> runningNames() {
    return running.keySet();
  }

  @Override
  boolean leads(String name) {
    return metric(name, "group.leader") == 1;
  }

  public static ConditionFactory patiently() {
    return Awaitility.await().atMost(Fixtures.PATIENCE).pollInterval(Duration.ofMillis(200));
  }
}
