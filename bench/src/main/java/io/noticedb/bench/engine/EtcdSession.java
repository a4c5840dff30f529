package io.noticedb.bench.engine;

import com.google.common.collect.Lists;
import io.etcd.jetcd.ByteSequence;
import io.etcd.jetcd.KV;
import io.etcd.jetcd.KeyValue;
import io.etcd.jetcd.kv.GetResponse;
import io.etcd.jetcd.op.Cmp;
import io.etcd.jetcd.op.CmpTarget;
import io.etcd.jetcd.op.Op;
import io.etcd.jetcd.options.GetOption;
import io.etcd.jetcd.options.PutOption;
import io.noticedb.bench.process.EtcdServer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;

/**
 * The calls on etcd. Reads are linearizable. A transaction works as the serializable STM of etcd's
 * Go client does: its first read fixes a revision for the others, its writes wait in the client,
 * and one request applies them if no key that was read has changed.
 */
record EtcdSession(KV kv) implements EngineSession {
  private static final Duration TIMEOUT = Duration.ofMinutes(1);

  /** As the end of a range, this means the last key. */
  private static final ByteSequence NO_END = ByteSequence.from(new byte[1]);

  @Override
  public void load(List<TransactionStep> records) throws Exception {
    for (List<TransactionStep> batch : Lists.partition(records, EtcdServer.BATCH_OPERATIONS)) {
      EngineSession.super.load(batch);
    }
  }

  @Override
  public void get(byte[] key) throws Exception {
    check(key, await(kv.get(ByteSequence.from(key))));
  }

  @Override
  public void getAll(List<byte[]> keys) throws Exception {
    for (List<byte[]> batch : Lists.partition(keys, EtcdServer.BATCH_OPERATIONS)) {
      Op[] gets =
          batch.stream()
              .map(key -> Op.get(ByteSequence.from(key), GetOption.DEFAULT))
              .toArray(Op[]::new);
      List<GetResponse> replies = await(kv.txn().Then(gets).commit()).getGetResponses();
      for (int i = 0; i < batch.size(); i++) {
        check(batch.get(i), replies.get(i));
      }
    }
  }

  @Override
  public void put(byte[] key, byte[] value) throws Exception {
    await(kv.put(ByteSequence.from(key), ByteSequence.from(value)));
  }

  @Override
  public int scan(byte[] start, int count) throws Exception {
    GetOption range = GetOption.builder().withRange(NO_END).withLimit(count).build();
    List<KeyValue> records = await(kv.get(ByteSequence.from(start), range)).getKvs();
    records.forEach(
        record -> DataSet.check(record.getKey().getBytes(), record.getValue().getBytes()));
    return records.size();
  }

  @Override
  public boolean transact(List<TransactionStep> operations) throws Exception {
    List<Cmp> unchanged = new ArrayList<>();
    Map<ByteSequence, byte[]> writes = new HashMap<>();
    GetOption snapshot = GetOption.DEFAULT;
    for (TransactionStep operation : operations) {
      ByteSequence key = ByteSequence.from(operation.key());
      if (operation.value() != null) {
        writes.put(key, operation.value());
      } else if (writes.containsKey(key)) {
        DataSet.check(operation.key(), writes.get(key));
      } else {
        GetResponse reply = await(kv.get(key, snapshot));
        check(operation.key(), reply);
        if (unchanged.isEmpty()) {
          long revision = reply.getHeader().getRevision();
          snapshot = GetOption.builder().withRevision(revision).withSerializable(true).build();
        }
        long written = reply.getKvs().get(0).getModRevision();
        unchanged.add(new Cmp(key, Cmp.Op.EQUAL, CmpTarget.modRevision(written)));
      }
    }
    return writes.isEmpty() || commit(unchanged, writes);
  }

  private boolean commit(List<Cmp> conditions, Map<ByteSequence, byte[]> writes) throws Exception {
    Op[] puts =
        writes.entrySet().stream()
            .map(
                write ->
                    Op.put(write.getKey(), ByteSequence.from(write.getValue()), PutOption.DEFAULT))
            .toArray(Op[]::new);
    return await(kv.txn().If(conditions.toArray(Cmp[]::new)).Then(puts).commit()).isSucceeded();
  }

  private static void check(byte[] key, GetResponse reply) {
    List<KeyValue> found = reply.getKvs();
    DataSet.check(key, found.isEmpty() ? null : found.get(0).getValue().getBytes());
  }

  private static <T> T await(Future<T> reply) throws Exception {
    return reply.get(TIMEOUT.toSeconds(), TimeUnit.SECONDS);
  }
}
