package io.noticedb.it.contract;

import io.noticedb.api.Store;
import org.junit.jupiter.api.Nested;

/** What every {@link Store} must do, wherever it runs. */
abstract class StoreContract {
  abstract Store openedStore();

  abstract class Part implements StoreUnderTest {
    @Override
    public Store store() {
      return openedStore();
    }
  }

  @Nested
  class Transactions extends Part implements TransactionContract {}

  @Nested
  class Isolation extends Part implements IsolationContract {}

  @Nested
  class Scans extends Part implements ScanContract {}

  @Nested
  class Sizes extends Part implements LimitsContract {}

  @Nested
  class Mutations extends Part implements MutationContract {}

  @Nested
  class Commits extends Part implements CommitContract {}

  @Nested
  class Watches extends Part implements WatchContract {}

  @Nested
  class Async extends Part implements AsyncContract {}
}
