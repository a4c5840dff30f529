package io.noticedb.server.store;

import io.noticedb.api.Condition;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Mutation;
import java.util.List;
import java.util.function.Consumer;

/**
 * The mutations and conditions of one request. One thread may call at a time.
 *
 * <p>The service asks for the lists as late as it can, so that a front end can leave the decoding
 * of a large request to a worker. They throw if the request is malformed.
 */
public interface Writes {
  /** Empty for a commit that is a whole transaction. */
  byte[] transactionId();

  /** The request's size, by which its work and its memory are judged. */
  int requestBytes();

  boolean hasMutations();

  /** Whether there is an add or a condition, for which the commit may have to read. */
  boolean hasOperands();

  /** Shows every key and range that a mutation or a condition names, and decodes no value. */
  void forEachKey(Consumer<byte[]> keys, Consumer<KeyRange> ranges);

  List<Mutation> mutations();

  List<Condition> conditions();
}
