package io.noticedb.cli.server;

import io.noticedb.api.Keys;
import io.noticedb.cli.process.UsageException;
import io.noticedb.cli.text.Words;
import io.noticedb.rpc.Address;
import io.noticedb.tc.base.KeyLayout;
import io.noticedb.tc.base.RangeMap;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;

/** The values of {@code --dc}. */
final class DcAddresses {
  private DcAddresses() {}

  /** Reads one {@code HOST:PORT} and any {@code KEY=HOST:PORT}, in any order. */
  static RangeMap<String> parse(List<String> values) {
    NavigableMap<byte[], Address> byKey = new TreeMap<>(Keys.ORDER);
    for (String value : values) {
      int equals = value.lastIndexOf('=');
      byte[] key = Words.unescape(value.substring(0, Math.max(0, equals)));
      Address address = UsageException.ifInvalid(() -> Address.parse(value.substring(equals + 1)));
      if (byKey.containsValue(address)) {
        throw new UsageException("--dc names " + address + " twice; give each range its own DC");
      }
      if (byKey.put(key, address) != null) {
        throw new UsageException(
            "two DCs would begin at the key %s; give each further one as --dc KEY=HOST:PORT"
                .formatted(Keys.describe(key)));
      }
    }
    if (!byKey.containsKey(new byte[0])) {
      throw new UsageException(
          "this command needs --dc HOST:PORT, without a key, for the first DC; see --help");
    }
    List<byte[]> boundaries = List.copyOf(byKey.tailMap(new byte[0], false).keySet());
    List<Address> inOrder = List.copyOf(byKey.values());
    return UsageException.ifInvalid(() -> KeyLayout.splitAt(boundaries))
        .map(dc -> inOrder.get(dc).toString());
  }
}
