package io.noticedb.bench.ycsb;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.bench.engine.Contender;
import io.noticedb.bench.load.LoadTask;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.Vector;
import java.util.concurrent.atomic.LongAdder;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import site.ycsb.ByteArrayByteIterator;
import site.ycsb.ByteIterator;
import site.ycsb.DB;
import site.ycsb.DBException;
import site.ycsb.Status;
import site.ycsb.StringByteIterator;

class BindingTest {
  private static final String TABLE = "users";

  @TempDir Path directory;

  @ParameterizedTest
  @ValueSource(strings = {"noticedb", "rocksdb"})
  void keepsRecordsOfFieldsInTables(String system) throws DBException {
    Binding binding = open(system);
    Binding other = open(system);
    binding.insert(TABLE, "b", fields(Map.of("name", "Bo", "town", "Århus")));
    binding.insert(TABLE, "a", fields(Map.of("name", "Al", "town", "")));
    binding.insert(TABLE + "2", "c", fields(Map.of("name", "Cy")));
    assertThat(binding.update(TABLE, "b", fields(Map.of("name", "Bea")))).isEqualTo(Status.OK);
    binding.cleanup();

    assertThat(scan(other, "a", 9, null))
        .containsExactly(Map.of("name", "Al", "town", ""), Map.of("name", "Bea", "town", "Århus"));
    assertThat(scan(other, "", 1, Set.of("name"))).containsExactly(Map.of("name", "Al"));
    assertThat(other.delete(TABLE, "a")).isEqualTo(Status.OK);
    assertThat(other.read(TABLE, "a", null, new HashMap<>())).isEqualTo(Status.NOT_FOUND);
    assertThat(other.update(TABLE, "a", fields(Map.of()))).isEqualTo(Status.NOT_FOUND);
    other.cleanup();
  }

  @ParameterizedTest
  @ValueSource(strings = {"noticedb", "rocksdb"})
  void anUpdateCannotOverwriteOneThatItDidNotSee(String system) throws Exception {
    Binding binding = open(system);
    Backend backend = binding.backend();
    byte[] key = {1};
    backend.put(key, new byte[] {1});

    boolean applied =
        backend.tryUpdate(
            key,
            old -> {
              assertThatCode(() -> backend.put(key, new byte[] {2})).doesNotThrowAnyException();
              return new byte[] {3};
            });

    assertThat(applied).isFalse();
    assertThat(backend.get(key)).containsExactly(2);
    binding.cleanup();
  }

  @Test
  void aRecordThatLacksAFieldIsCaught() throws DBException {
    Binding binding = open("rocksdb");
    DB checked = new CheckedBinding(binding, new LongAdder());
    checked.insert(TABLE, "a", fields(Map.of("field0", "x".repeat(100))));

    assertThatThrownBy(() -> checked.read(TABLE, "a", null, new HashMap<>()))
        .hasMessageContaining("wrong or missing");
    binding.cleanup();
  }

  @Test
  void everyCoreWorkloadFindsItsRecords() throws Exception {
    try (Driver driver = new Driver(Contender.NOTICEDB, directory, false, 200)) {
      for (CoreMix mix : CoreMix.values()) {
        try (LoadTask caller = driver.callersOf(mix).apply(0)) {
          for (int call = 0; call < 200; call++) {
            assertThat(caller.call()).as("retries").isZero();
          }
        }
      }
    }
  }

  @Test
  void saysWhichPropertyIsMissing() {
    assertThatThrownBy(new NoticeDbBinding()::init)
        .hasMessage("set either noticedb.server or noticedb.dir");
  }

  private Binding open(String system) throws DBException {
    Binding binding = system.equals("noticedb") ? new NoticeDbBinding() : new RocksDbBinding();
    binding.getProperties().setProperty(system + ".dir", directory.toString());
    binding.init();
    return binding;
  }

  private static Map<String, ByteIterator> fields(Map<String, String> text) {
    Map<String, ByteIterator> fields = new HashMap<>();
    text.forEach(
        (name, value) -> fields.put(name, new ByteArrayByteIterator(value.getBytes(UTF_8))));
    return fields;
  }

  @SuppressWarnings("JdkObsolete") // YCSB's signature.
  private static List<Map<String, String>> scan(
      DB db, String start, int count, Set<String> fields) {
    Vector<HashMap<String, ByteIterator>> records = new Vector<>();
    assertThat(db.scan(TABLE, start, count, fields, records)).isEqualTo(Status.OK);
    return records.stream().map(StringByteIterator::getStringMap).toList();
  }
}
