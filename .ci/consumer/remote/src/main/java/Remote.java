import io.noticedb.api.Store;
import io.noticedb.client.NoticeDbClient;

/** Counts its runs on the server that the argument names. */
class Remote {
  public static void main(String[] args) {
    try (Store store = NoticeDbClient.connect(args[0])) {
      store.run(tx -> tx.add("runs", 1));
      System.out.println(store.get("runs"));
    }
  }
}
