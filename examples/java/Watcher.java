import io.noticedb.api.Change;
import io.noticedb.api.Changes;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Store;
import io.noticedb.api.Text;
import io.noticedb.api.Watch;
import io.noticedb.client.NoticeDbClient;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.UUID;

/** Follows a prefix from a known version, so that no commit after it is missed. */
class Watcher {
  public static void main(String[] args) {
    String server = System.getenv().getOrDefault("NOTICEDB_SERVER", "127.0.0.1:7420");
    String jobs = "examples/" + UUID.randomUUID() + "/";
    try (Store store = NoticeDbClient.connect(server)) {
      long seen = store.put(jobs + "1", "queued");
      store.put(jobs + "1", "running");

      List<String> events = new ArrayList<>();
      try (Watch watch = store.watch(KeyRange.prefix(jobs), seen)) {
        long last = store.delete(jobs + "1");
        while (seen < last) {
          Changes next = Objects.requireNonNull(watch.poll(Duration.ofSeconds(30)), "no news");
          for (Change change : next.changes()) {
            if (change instanceof Change.Put put) {
              events.add(put.entry().keyText() + " is " + put.entry().valueText());
            } else if (change instanceof Change.Delete delete) {
              events.add(Text.decode(delete.key()) + " is gone");
            }
          }
          seen = next.version();
        }
      }

      events.forEach(System.out::println);
      if (!events.equals(List.of(jobs + "1 is running", jobs + "1 is gone"))) {
        throw new AssertionError("wrong events");
      }
    }
  }
}
