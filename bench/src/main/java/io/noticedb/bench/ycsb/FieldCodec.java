package io.noticedb.bench.ycsb;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import site.ycsb.ByteArrayByteIterator;
import site.ycsb.ByteIterator;

/** A record's fields as one value: each name in UTF-8 and each content, after a 4-byte length. */
final class FieldCodec {
  private FieldCodec() {}

  /** Uses up the iterators. */
  static Map<String, byte[]> drain(Map<String, ByteIterator> fields) {
    Map<String, byte[]> bytes = new HashMap<>();
    fields.forEach((name, value) -> bytes.put(name, value.toArray()));
    return bytes;
  }

  static byte[] encode(Map<String, byte[]> fields) {
    List<byte[]> parts = new ArrayList<>();
    int size = 0;
    for (Map.Entry<String, byte[]> field : fields.entrySet()) {
      byte[] name = field.getKey().getBytes(UTF_8);
      parts.add(name);
      parts.add(field.getValue());
      size += 2 * Integer.BYTES + name.length + field.getValue().length;
    }
    ByteBuffer record = ByteBuffer.allocate(size);
    parts.forEach(part -> record.putInt(part.length).put(part));
    return record.array();
  }

  /** Adds the wanted fields, or all if that is null, as views of the record. */
  static void decode(byte[] record, @Nullable Set<String> wanted, Map<String, ByteIterator> into) {
    ByteBuffer rest = ByteBuffer.wrap(record);
    while (rest.hasRemaining()) {
      int nameStart = skipPart(rest);
      String name = new String(record, nameStart, rest.position() - nameStart, UTF_8);
      int valueStart = skipPart(rest);
      if (wanted == null || wanted.contains(name)) {
        into.put(name, new ByteArrayByteIterator(record, valueStart, rest.position() - valueStart));
      }
    }
  }

  /** The record with some fields replaced or added. */
  static byte[] with(byte[] record, Map<String, byte[]> changes) {
    Map<String, ByteIterator> old = new HashMap<>();
    decode(record, null, old);
    Map<String, byte[]> fields = drain(old);
    fields.putAll(changes);
    return encode(fields);
  }

  /** Moves past a length and its bytes, and returns where those began. */
  private static int skipPart(ByteBuffer rest) {
    int length = rest.remaining() < Integer.BYTES ? -1 : rest.getInt();
    if (length < 0 || length > rest.remaining()) {
      throw new IllegalStateException("a value is not a record of this binding");
    }
    int start = rest.position();
    rest.position(start + length);
    return start;
  }
}
