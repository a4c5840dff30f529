package io.noticedb.bench.engine;

import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.lmdbjava.CopyFlags;
import org.lmdbjava.Cursor;
import org.lmdbjava.Dbi;
import org.lmdbjava.DbiFlags;
import org.lmdbjava.Env;
import org.lmdbjava.EnvFlags;
import org.lmdbjava.GetOp;
import org.lmdbjava.Txn;

/**
 * LMDB through direct buffers. Each caller resets and renews one read transaction and one cursor.
 * With {@code NOSYNC} a commit is still in the operating system's hands when it returns.
 */
final class LmdbEngine implements Engine {
  static final String WRITEMAP = "WRITEMAP";

  /** Only address space: the file is sparse. */
  private static final long MAP_BYTES = 16L << 30;

  private static final String DATA_FILE = "data.mdb";
  private static final int DEFAULT_READERS = 126;

  /** Several commits without sync fit into this. */
  private static final long SPIN_NANOS = 100_000;

  private final AtomicBoolean writing = new AtomicBoolean();
  private final Setup setup;
  private Env<ByteBuffer> env;
  private Dbi<ByteBuffer> db;

  LmdbEngine(Setup setup) {
    this.setup = setup;
    open(/* sync= */ false);
  }

  private void open(boolean sync) {
    Set<EnvFlags> flags = EnumSet.of(EnvFlags.MDB_NOTLS, EnvFlags.MDB_NOMEMINIT);
    if (!sync) {
      flags.add(EnvFlags.MDB_NOSYNC);
    }
    if (setup.variant().equals(WRITEMAP)) {
      flags.add(EnvFlags.MDB_WRITEMAP);
    }
    env =
        Env.create()
            .setMapSize(MAP_BYTES)
            .setMaxReaders(Math.max(DEFAULT_READERS, setup.callers()))
            .open(setup.directory().toFile(), flags.toArray(EnvFlags[]::new));
    db = env.openDbi((byte[]) null, DbiFlags.MDB_CREATE); // The main database needs no look-up.
  }

  @Override
  public EngineSession session() {
    return new LmdbSession();
  }

  /**
   * Moves to a compacted copy, which syncs if the setting does. The load's large transactions leave
   * long lists of free pages, which every later commit would rewrite.
   */
  @Override
  public void settle() throws IOException {
    Path compacted = Files.createTempDirectory(setup.directory(), "compacted");
    env.copy(compacted.toFile(), CopyFlags.MDB_CP_COMPACT);
    env.close();
    Files.move(
        compacted.resolve(DATA_FILE), setup.directory().resolve(DATA_FILE), REPLACE_EXISTING);
    open(setup.setting().syncs());
    env.sync(true);
  }

  @Override
  public void close() {
    env.close();
  }

  /**
   * Spins for a moment while another caller writes. LMDB's own lock sleeps at once, and waking
   * takes longer than a commit without sync.
   */
  private void write(Consumer<Txn<ByteBuffer>> body) {
    long begin = System.nanoTime();
    while (!setup.setting().syncs()
        && (writing.get() || writing.getAndSet(true))
        && System.nanoTime() - begin < SPIN_NANOS) {
      Thread.onSpinWait();
    }
    try (Txn<ByteBuffer> writer = env.txnWrite()) {
      body.accept(writer);
      writer.commit();
    } finally {
      writing.set(false);
    }
  }

  private final class LmdbSession implements EngineSession {
    private final ByteBuffer keyIn = ByteBuffer.allocateDirect(DataSet.KEY_BYTES);
    private final ByteBuffer valueIn = ByteBuffer.allocateDirect(DataSet.VALUE_BYTES);
    private final byte[] keyCopy = new byte[DataSet.KEY_BYTES];
    private final byte[] valueCopy = new byte[DataSet.VALUE_BYTES];
    private final Txn<ByteBuffer> reader = env.txnRead();
    private final Cursor<ByteBuffer> cursor = db.openCursor(reader);

    LmdbSession() {
      reader.reset();
    }

    @Override
    public void get(byte[] key) {
      reader.renew();
      try {
        read(reader, key);
      } finally {
        reader.reset();
      }
    }

    @Override
    public void put(byte[] key, byte[] value) {
      write(writer -> store(writer, key, value));
    }

    @Override
    public int scan(byte[] start, int count) {
      reader.renew();
      try {
        cursor.renew(reader);
        int read = 0;
        boolean found = cursor.get(keyIn.put(0, start), GetOp.MDB_SET_RANGE);
        for (; found; found = ++read < count && cursor.next()) {
          cursor.key().get(0, keyCopy);
          copyAndCheck(keyCopy, cursor.val());
        }
        return read;
      } finally {
        reader.reset();
      }
    }

    /** There is one writer at a time, so nothing conflicts. */
    @Override
    public boolean transact(List<TransactionStep> operations) {
      if (TransactionStep.onlyReads(operations)) {
        reader.renew();
        try {
          perform(reader, operations);
        } finally {
          reader.reset();
        }
      } else {
        write(writer -> perform(writer, operations));
      }
      return true;
    }

    private void perform(Txn<ByteBuffer> transaction, List<TransactionStep> operations) {
      for (TransactionStep operation : operations) {
        byte[] value = operation.value();
        if (value == null) {
          read(transaction, operation.key());
        } else {
          store(transaction, operation.key(), value);
        }
      }
    }

    private void store(Txn<ByteBuffer> writer, byte[] key, byte[] value) {
      db.put(writer, keyIn.put(0, key), valueIn.limit(value.length).put(0, value));
    }

    private void read(Txn<ByteBuffer> transaction, byte[] key) {
      copyAndCheck(key, db.get(transaction, keyIn.put(0, key)));
    }

    private void copyAndCheck(byte[] key, @Nullable ByteBuffer mapped) {
      int length = mapped == null ? 0 : mapped.remaining();
      if (mapped != null && length == valueCopy.length) {
        mapped.get(0, valueCopy);
      }
      DataSet.check(key, valueCopy, length);
    }

    @Override
    public void close() {
      reader.renew(); // Closing a transaction that is reset would keep its reader slot.
      cursor.close();
      reader.close();
    }
  }
}
