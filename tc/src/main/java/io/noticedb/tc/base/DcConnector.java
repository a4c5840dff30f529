package io.noticedb.tc.base;

import io.noticedb.spi.DataComponent;
import java.util.List;
import java.util.stream.IntStream;

/** How a TC reaches DCs by their addresses. Any thread may call. */
public interface DcConnector {
  /** Does not wait for the DC, which need not be up. */
  DataComponent connect(String address);

  /** Lets go of a DC that has left the store, or never joined it. */
  default void disconnect(DataComponent dc) {}

  /** False if the DCs are those that the TC was opened with, and no others can be reached. */
  default boolean reachesOthers() {
    return true;
  }

  /** For DCs in this process, whose addresses are their {@link KeyLayout#folderName}s. */
  static DcConnector fixed(List<? extends DataComponent> dcs) {
    List<String> names = IntStream.range(0, dcs.size()).mapToObj(KeyLayout::folderName).toList();
    return new DcConnector() {
      @Override
      public DataComponent connect(String address) {
        return dcs.get(dcs.size() == 1 ? 0 : names.indexOf(address));
      }

      @Override
      public boolean reachesOthers() {
        return false;
      }
    };
  }
}
