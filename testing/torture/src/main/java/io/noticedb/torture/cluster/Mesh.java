package io.noticedb.torture.cluster;

import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.net.BindException;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.OptionalInt;
import java.util.concurrent.ConcurrentHashMap;

/**
 * The network between replicas, with a proxy from each to each other. One thread may call.
 *
 * <p>Replicas share one list of addresses, and Ratis ignores the JVM's proxy settings. So the list
 * has host names, and each replica resolves them by a hosts file of its own: to replica F, replica
 * T is at 127.77.F.T. A proxy listens there, and relays to 127.77.T.T, where T itself listens. The
 * proxies to T all use T's port, which keeps it from other programs while T is down.
 */
public final class Mesh implements AutoCloseable {
  private record Way(String from, String to) {}

  private final List<String> names;
  private final Map<String, Integer> ports = new ConcurrentHashMap<>();
  private final Map<Way, Proxy> proxies = new HashMap<>();

  Mesh(List<String> names) throws IOException {
    this.names = names;
    try {
      for (String to : names) {
        for (String from : others(List.of(to))) {
          Proxy proxy =
              new Proxy(ip(from, to), ports.getOrDefault(to, 0), ip(to, to), () -> portOf(to));
          proxies.put(new Way(from, to), proxy);
          ports.putIfAbsent(to, proxy.port());
        }
      }
    } catch (BindException e) {
      close();
      throw new IOException(
          "a group needs the loopback addresses 127.77.*.*, which Linux has: " + e.getMessage(), e);
    }
  }

  private OptionalInt portOf(String name) {
    Integer port = ports.get(name);
    return port == null ? OptionalInt.empty() : OptionalInt.of(port);
  }

  private String ip(String from, String to) {
    return "127.77.%s.%s".formatted(names.indexOf(from) + 1, names.indexOf(to) + 1);
  }

  private static String host(String name) {
    return name + ".drill.invalid";
  }

  String peers() {
    return names.stream()
        .map(name -> "%s=%s:%s".formatted(name, host(name), ports.get(name)))
        .collect(joining(","));
  }

  /** The lines of a replica's hosts file, which is all that its JVM knows of names. */
  List<String> hosts(String from) {
    List<String> lines = new ArrayList<>();
    names.forEach(to -> lines.add(ip(from, to) + " " + host(to)));
    lines.add(Proxy.HOST + " localhost");
    try {
      lines.add(Proxy.HOST + " " + InetAddress.getLocalHost().getHostName());
    } catch (UnknownHostException ignored) {
      // Then no JVM on this machine can count on that name.
    }
    return lines;
  }

  public List<String> others(Collection<String> these) {
    return names.stream().filter(name -> !these.contains(name)).toList();
  }

  /** Nothing that the senders send reaches the receivers, whichever side opened the connection. */
  public void cutOneWay(Collection<String> senders, Collection<String> receivers) {
    for (String sender : senders) {
      for (String receiver : receivers) {
        proxy(sender, receiver).holdRequests();
        proxy(receiver, sender).holdReplies();
      }
    }
  }

  public void cut(Collection<String> these, Collection<String> those) {
    cutOneWay(these, those);
    cutOneWay(those, these);
  }

  /** Cuts these replicas off from all others. */
  public void isolate(Collection<String> these) {
    cut(these, others(these));
  }

  /** Closes the connections that the callers have opened, and drops their new ones. */
  public void sever(Collection<String> callers, Collection<String> called) {
    callers.forEach(caller -> called.forEach(each -> proxy(caller, each).sever()));
  }

  /** Lets the callers through again. */
  public void mend(Collection<String> callers, Collection<String> called) {
    callers.forEach(caller -> called.forEach(each -> proxy(caller, each).mend()));
  }

  /** Mends every cut. What it held back arrives late, unless its connections are {@code reset}. */
  public void heal(boolean reset) {
    for (Proxy proxy : proxies.values()) {
      if (reset && proxy.isHolding()) {
        proxy.sever();
      }
      proxy.mend();
    }
  }

  private Proxy proxy(String from, String to) {
    return Objects.requireNonNull(proxies.get(new Way(from, to)));
  }

  @Override
  public void close() {
    proxies.values().forEach(Proxy::close);
  }
}
