package io.noticedb.tc;

import io.noticedb.tc.base.TcMetrics;
import io.noticedb.tc.mvcc.VersionTable;
import io.noticedb.tc.route.DcLink;
import io.noticedb.tc.route.DcLinks;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongSupplier;

/**
 * The TC's figures about its DCs: of all together, and of each under a name that ends in {@code @}
 * and its address. Any thread may call.
 */
final class DcGauges {
  private final TcMetrics metrics;
  private final DcLinks links;
  private final VersionTable table;

  private final List<String> ofEach = new ArrayList<>();

  DcGauges(TcMetrics metrics, DcLinks links, VersionTable table) {
    this.metrics = metrics;
    this.links = links;
    this.table = table;

    metrics.gauge("tc.version.shipped", () -> links.progress().appliedVersion());
    metrics.gauge("tc.version.checkpointed", () -> links.progress().checkpointVersion());
    metrics.gauge("tc.dc.attached", () -> links.worst().isAttached() ? 1 : 0);
    metrics.gauge(
        "tc.dc.away", () -> links.each().stream().filter(link -> !link.isAttached()).count());
    followLayout();
  }

  /** A DC in this process has figures of its own. */
  synchronized void followLayout() {
    List<String> before = List.copyOf(ofEach);
    ofEach.clear();
    for (DcLink link : links.connector.reachesOthers() ? links.each() : List.<DcLink>of()) {
      add("attached", link, () -> link.isAttached() ? 1 : 0);
      add("ranges", link, () -> links.layout().rangesOf(link.number).size());
      add("incoming-ranges", link, () -> link.incoming.size());
      add("file-bytes", link, () -> link.progress.fileBytes());
      add("lag-millis", link, () -> link.lag(table.visible().version).toMillis());
    }
    before.stream().filter(name -> !ofEach.contains(name)).forEach(metrics::removeGauge);
  }

  private void add(String figure, DcLink link, LongSupplier value) {
    String name = "tc.dcs." + figure + "@" + link.address;
    metrics.gauge(name, value);
    ofEach.add(name);
  }
}
