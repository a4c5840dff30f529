import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.client.NoticeDbClient;
import java.util.List;
import java.util.UUID;
import java.util.stream.IntStream;

/** Moves money between two accounts from several threads at once. */
class Bank {
  public static void main(String[] args) {
    String server = System.getenv().getOrDefault("NOTICEDB_SERVER", "127.0.0.1:7420");
    String bank = "examples/" + UUID.randomUUID() + "/";
    try (Store store = NoticeDbClient.connect(server)) {
      store.put(bank + "alice", "100");

      // There is money for only ten of the twelve.
      long paid =
          IntStream.range(0, 12)
              .parallel()
              .filter(i -> transfer(store, bank + "alice", bank + "bob", 10))
              .count();

      List<String> balances =
          store.scan(Scan.prefix(bank)).toList().stream().map(Entry::valueText).toList();
      store.deleteRange(KeyRange.prefix(bank));
      if (paid != 10 || !balances.equals(List.of("0", "100"))) {
        throw new AssertionError(paid + " transfers left " + balances);
      }
      System.out.println(paid + " transfers left " + balances);
    }
  }

  /** After a conflict, {@code call} runs the body again. */
  static boolean transfer(Store store, String from, String to, long amount) {
    return store.call(
        tx -> {
          long balance = Long.parseLong(tx.get(from));
          if (balance < amount) {
            return false;
          }
          tx.put(from, Long.toString(balance - amount));
          tx.add(to, amount);
          return true;
        });
  }
}
