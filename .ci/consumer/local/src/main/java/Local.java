import io.noticedb.api.Store;
import io.noticedb.embedded.NoticeDb;
import java.nio.file.Path;

/** Counts its runs in the directory that the argument names. */
class Local {
  public static void main(String[] args) {
    try (Store store = NoticeDb.open(Path.of(args[0]))) {
      store.run(tx -> tx.add("runs", 1));
      System.out.println(store.get("runs"));
    }
  }
}
