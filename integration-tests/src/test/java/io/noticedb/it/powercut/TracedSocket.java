package io.noticedb.it.powercut;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.ratis.thirdparty.com.google.protobuf.ByteString;

/** Finds the gRPC messages in what one end has written to a connection of plain HTTP/2. */
final class TracedSocket {
  private static final ByteString CLIENT_PREFACE =
      ByteString.copyFrom("PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n", US_ASCII);
  private static final int FRAME_HEADER_BYTES = 9;
  private static final int DATA_FRAME = 0;
  private static final int MESSAGE_HEADER_BYTES = 5;

  private final Map<Integer, ByteString> streams = new HashMap<>();
  private ByteString unread = ByteString.EMPTY;
  private boolean isClient;

  boolean isClient() {
    return isClient;
  }

  /** Returns the messages that these bytes complete. */
  List<ByteString> add(byte[] written) {
    unread = unread.concat(ByteString.copyFrom(written));
    if (unread.startsWith(CLIENT_PREFACE)) {
      isClient = true;
      unread = unread.substring(CLIENT_PREFACE.size());
    }
    List<ByteString> messages = new ArrayList<>();
    for (int end; (end = endOfFirst(unread, FRAME_HEADER_BYTES, 0)) > 0; ) {
      if (unread.byteAt(3) == DATA_FRAME) {
        int stream = threeBytes(unread, 6);
        ByteString data =
            streams.merge(stream, unread.substring(FRAME_HEADER_BYTES, end), ByteString::concat);
        for (int next; (next = endOfFirst(data, MESSAGE_HEADER_BYTES, 2)) > 0; ) {
          messages.add(data.substring(MESSAGE_HEADER_BYTES, next));
          data = data.substring(next);
        }
        streams.put(stream, data);
      }
      unread = unread.substring(end);
    }
    return messages;
  }

  /** Where the first frame or message ends, or 0 if it is not whole yet. */
  private static int endOfFirst(ByteString bytes, int headerBytes, int lengthAt) {
    int end = bytes.size() < headerBytes ? 0 : headerBytes + threeBytes(bytes, lengthAt);
    return end <= bytes.size() ? end : 0;
  }

  private static int threeBytes(ByteString bytes, int at) {
    return (bytes.byteAt(at) & 0xff) << 16
        | (bytes.byteAt(at + 1) & 0xff) << 8
        | (bytes.byteAt(at + 2) & 0xff);
  }
}
