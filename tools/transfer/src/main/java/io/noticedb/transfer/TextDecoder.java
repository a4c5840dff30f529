package io.noticedb.transfer;

import static java.nio.charset.StandardCharsets.UTF_16BE;

import com.fasterxml.jackson.core.ErrorReportConfiguration;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.StreamWriteConstraints;
import com.fasterxml.jackson.core.io.ContentReference;
import com.fasterxml.jackson.core.io.IOContext;
import com.fasterxml.jackson.core.json.ByteSourceJsonBootstrapper;
import com.fasterxml.jackson.core.util.BufferRecycler;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.channels.ReadableByteChannel;
import java.nio.charset.Charset;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CoderResult;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.Map;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * The characters of a file. Every character before a bad byte is delivered before that byte is
 * reported, so that the error names the right line.
 */
final class TextDecoder {
  /** How many of a file's first bytes {@link #charsetOf} needs. */
  private static final int HEAD_BYTES = 4;

  static final int END = -1;
  static final int BAD_BYTE = -2;

  private static final int BUFFER_SIZE = 64 << 10;

  private static final Map<String, String> NOT_TEXT =
      Map.of(
          "1f8b", "the file is compressed; pipe it through 'gzip -dc' into 'import -'",
          "504b0304", "the file is a workbook or a ZIP archive; save it as CSV, or unpack it",
          "d0cf11e0", "the file is a workbook; save it as CSV");

  private final ReadableByteChannel in;
  private final LongConsumer progress;
  private final ByteBuffer bytes = ByteBuffer.allocate(BUFFER_SIZE).flip();
  private final CharBuffer chars = CharBuffer.allocate(BUFFER_SIZE).flip();
  private final CharsetDecoder decoder;
  private final boolean assumed;
  private boolean drained;
  private boolean sawNonAscii;

  TextDecoder(ReadableByteChannel in, @Nullable Charset given, LongConsumer progress) {
    this.in = in;
    this.progress = progress;
    while (bytes.remaining() < HEAD_BYTES && !drained) {
      read();
    }
    byte[] head = Arrays.copyOf(bytes.array(), Math.min(HEAD_BYTES, bytes.remaining()));
    for (Map.Entry<String, String> magic : NOT_TEXT.entrySet()) {
      if (HexFormat.of().formatHex(head).startsWith(magic.getKey())) {
        throw new BadLine(1, magic.getValue());
      }
    }
    Charset detected = charsetOf(head);
    byte[] mark = String.valueOf(Characters.BYTE_ORDER_MARK).getBytes(detected);
    boolean marked =
        head.length >= mark.length && Arrays.equals(mark, Arrays.copyOf(head, mark.length));
    bytes.position(marked ? mark.length : 0);
    assumed = !marked && given == null;
    // A mark overrides the flag. So does an ASCII character, if the flag names no byte order.
    boolean overridden =
        marked
            || (given != null
                && given.name().matches("UTF-(16|32)")
                && new String(head, detected).matches("(?s)[\\x01-\\x7f].*"));
    decoder = (given == null || overridden ? detected : given).newDecoder();
  }

  /** The Unicode encoding that a file's first bytes show, by a mark or by zeros (RFC 4627). */
  private static Charset charsetOf(byte[] head) {
    // Jackson looks for a mark only in four bytes, and a file may be shorter.
    byte[] padded = ByteBuffer.allocate(HEAD_BYTES).putInt(0, -1).put(head).array();
    IOContext context =
        new IOContext(
            StreamReadConstraints.defaults(),
            StreamWriteConstraints.defaults(),
            ErrorReportConfiguration.defaults(),
            new BufferRecycler(),
            ContentReference.unknown(),
            false);
    try {
      return Charset.forName(
          new ByteSourceJsonBootstrapper(context, padded, 0, HEAD_BYTES)
              .detectEncoding()
              .getJavaName());
    } catch (IOException mixedEndian) {
      // What Jackson takes for UCS-4 in an unusual byte order is also UTF-16BE with a NUL.
      return UTF_16BE;
    }
  }

  /** The next character, {@link #END} or {@link #BAD_BYTE}. It stays until {@link #advance}. */
  int peek() {
    while (!chars.hasRemaining()) {
      CoderResult result = decoder.decode(bytes, chars.clear(), drained);
      if (chars.flip().hasRemaining()) {
        break;
      } else if (result.isError()) {
        return BAD_BYTE;
      } else if (drained) {
        return END;
      }
      read();
    }
    char next = chars.get(chars.position());
    return next == 0 && assumed ? BAD_BYTE : next;
  }

  void advance() {
    sawNonAscii |= chars.get() >= 0x80;
  }

  /** The cause and the next step, after {@link #BAD_BYTE}. */
  String explainBadByte() {
    if (chars.hasRemaining()) {
      return "the text has a NUL; if the file is UTF-16, give --encoding UTF-16LE or UTF-16BE, and"
          + " to keep the NUL, give --encoding "
          + decoder.charset();
    }
    String cause =
        "the byte 0x%02x is not %s".formatted(bytes.get(bytes.position()), decoder.charset());
    if (assumed && !sawNonAscii) {
      return cause + "; name the file's code page, as in --encoding windows-1252";
    }
    return cause + "; mend the line or, if the whole file is in another encoding, give --encoding";
  }

  private void read() {
    try {
      int count = in.read(bytes.compact());
      bytes.flip();
      drained = count < 0;
      progress.accept(Math.max(0, count));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
