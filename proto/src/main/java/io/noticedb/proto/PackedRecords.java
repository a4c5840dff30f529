package io.noticedb.proto;

import com.google.protobuf.ByteString;
import com.google.protobuf.CodedInputStream;
import com.google.protobuf.CodedOutputStream;
import com.google.protobuf.UnsafeByteOperations;
import com.google.protobuf.WireFormat;
import io.noticedb.api.Entry;
import io.noticedb.api.EntryBuffer;
import io.noticedb.api.EntryIterator;
import io.noticedb.api.Reason;
import io.noticedb.proto.v1.Record;
import io.noticedb.proto.v1.ScanResponse;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.AbstractList;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.NoSuchElementException;
import org.jspecify.annotations.Nullable;

/**
 * The records of a serialized {@code ScanResponse}. They are copied in and out through an {@link
 * EntryBuffer}, which spares each the half-dozen objects of a message.
 */
public final class PackedRecords extends AbstractList<Entry> {
  private static final int RECORD =
      ScanResponse.RECORDS_FIELD_NUMBER << 3 | WireFormat.WIRETYPE_LENGTH_DELIMITED;
  private static final int KEY =
      Record.KEY_FIELD_NUMBER << 3 | WireFormat.WIRETYPE_LENGTH_DELIMITED;
  private static final int VALUE =
      Record.VALUE_FIELD_NUMBER << 3 | WireFormat.WIRETYPE_LENGTH_DELIMITED;
  private static final int VERSION = Record.VERSION_FIELD_NUMBER << 3;
  private static final int EXPIRY = Record.EXPIRES_AT_UNIX_MILLIS_FIELD_NUMBER << 3;

  private final ByteString packed;
  private @Nullable List<Entry> unpacked;

  public PackedRecords(ByteString packed) {
    this.packed = packed;
  }

  @Override
  public EntryIterator iterator() {
    return new Reader(packed);
  }

  @Override
  public Entry get(int index) {
    return unpacked().get(index);
  }

  @Override
  public int size() {
    return unpacked().size();
  }

  private List<Entry> unpacked() {
    if (unpacked == null) {
      List<Entry> all = new ArrayList<>();
      iterator().forEachRemaining(all::add);
      unpacked = all;
    }
    return unpacked;
  }

  /** Packs records. One thread may call at a time. */
  public static final class Writer {
    private static final int MOST_EXPECTED = 128;
    private static final int LARGEST_STEP_BYTES = 32 << 10;

    private final int expected;
    private byte[] bytes = {};
    private CodedOutputStream out = CodedOutputStream.newInstance(bytes);
    private int length;

    /** Takes the records to be like the first, and as many as there may be. */
    public Writer(long mostRecords) {
      expected = (int) Math.min(mostRecords, MOST_EXPECTED);
    }

    /** False, with nothing added, if that would take the whole past {@code mostBytes}. */
    public boolean tryAdd(EntryBuffer entry, int mostBytes) {
      boolean expires = entry.expiresAtMillis() != Entry.NEVER;
      int recordBytes =
          fieldBytes(entry.keyLength())
              + fieldBytes(entry.valueLength())
              + CodedOutputStream.computeUInt64Size(Record.VERSION_FIELD_NUMBER, entry.version())
              + (expires
                  ? CodedOutputStream.computeInt64Size(
                      Record.EXPIRES_AT_UNIX_MILLIS_FIELD_NUMBER, entry.expiresAtMillis())
                  : 0);
      int end = length + fieldBytes(recordBytes);
      if (end > mostBytes) {
        return false;
      }
      if (end > bytes.length) {
        long wanted = length == 0 ? (end + 2L) * expected : 2L * bytes.length;
        bytes =
            Arrays.copyOf(
                bytes,
                (int)
                    Math.max(
                        end, Math.min(Math.min(mostBytes, LARGEST_STEP_BYTES + length), wanted)));
        out = CodedOutputStream.newInstance(bytes, length, bytes.length - length);
      }
      try {

        out.writeUInt32NoTag(RECORD);
        out.writeUInt32NoTag(recordBytes);
        out.writeByteArray(Record.KEY_FIELD_NUMBER, entry.keyArray(), 0, entry.keyLength());
        out.writeByteArray(Record.VALUE_FIELD_NUMBER, entry.valueArray(), 0, entry.valueLength());
        out.writeUInt64(Record.VERSION_FIELD_NUMBER, entry.version());
        if (expires) {
          out.writeInt64(Record.EXPIRES_AT_UNIX_MILLIS_FIELD_NUMBER, entry.expiresAtMillis());
        }
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
      length = end;
      return true;
    }

    public ByteString finish() {
      return UnsafeByteOperations.unsafeWrap(bytes, 0, length);
    }

    private static int fieldBytes(int contentBytes) {
      return 1 + CodedOutputStream.computeUInt32SizeNoTag(contentBytes) + contentBytes;
    }
  }

  private static final class Reader implements EntryIterator {
    private final byte[] bytes;
    private final CodedInputStream in;
    private final EntryBuffer own = new EntryBuffer();

    Reader(ByteString packed) {
      bytes = packed.toByteArray();
      in = CodedInputStream.newInstance(bytes);
    }

    @Override
    public boolean hasNext() {
      return in.getTotalBytesRead() < bytes.length;
    }

    @Override
    public Entry next() {
      if (!next(own)) {
        throw new NoSuchElementException("the records have ended");
      }
      return own.toEntry();
    }

    @Override
    public boolean next(EntryBuffer into) {
      if (!hasNext()) {
        return false;
      }
      try {
        if (in.readTag() != RECORD) {
          throw new IOException("a field is no record");
        }
        int outer = in.pushLimit(in.readRawVarint32());
        readRecord(into);
        in.popLimit(outer);
        return true;
      } catch (IOException e) {
        throw Reason.SERVER_UNAVAILABLE.exception(
            "the server's records cannot be decoded (%s); check its address and release"
                .formatted(e.getMessage()),
            e);
      }
    }

    private void readRecord(EntryBuffer into) throws IOException {
      int keyLength = 0;
      int keyEnd = 0;
      int valueLength = 0;
      int valueEnd = 0;
      long version = 0;
      long expiresAtMillis = Entry.NEVER;
      for (int tag; (tag = in.readTag()) != 0; ) {
        switch (tag) {
          case KEY -> {
            keyLength = skipBytes();
            keyEnd = in.getTotalBytesRead();
          }
          case VALUE -> {
            valueLength = skipBytes();
            valueEnd = in.getTotalBytesRead();
          }
          case VERSION -> version = in.readUInt64();
          case EXPIRY -> expiresAtMillis = in.readInt64();
          default -> in.skipField(tag);
        }
      }
      into.prepare(keyLength, valueLength, version, expiresAtMillis);
      System.arraycopy(bytes, keyEnd - keyLength, into.keyArray(), 0, keyLength);
      System.arraycopy(bytes, valueEnd - valueLength, into.valueArray(), 0, valueLength);
    }

    private int skipBytes() throws IOException {
      int length = in.readRawVarint32();
      in.skipRawBytes(length);
      return length;
    }
  }
}
