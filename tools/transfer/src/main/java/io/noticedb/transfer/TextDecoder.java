package io.noticedb.transfer;

import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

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
import java.util.List;
import java.util.Map;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * The characters of a file. Every character before a bad byte is delivered before that byte is
 * reported, so that its own line gets the blame.
 */
final class TextDecoder {
  static final int END = -1;
  static final int BAD_BYTE = -2;

  private static final int BUFFER_SIZE = 64 << 10;
  private static final int HEAD_BYTES = 4;
  private static final Charset UTF_32 = Charset.forName("UTF-32");

  /** The wider comes first, since its mark begins with that of the narrower. */
  private static final List<Charset> UNICODE =
      List.of(Charset.forName("UTF-32LE"), Charset.forName("UTF-32BE"), UTF_16LE, UTF_16BE, UTF_8);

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
    refuseIfNotText(HexFormat.of().formatHex(head));
    Charset marked = takeMark(head);
    assumed = marked == null && given == null;
    decoder = (marked == null ? unmarked(head, given) : marked).newDecoder();
  }

  private static void refuseIfNotText(String headInHex) {
    NOT_TEXT.forEach(
        (magic, message) -> {
          if (headInHex.startsWith(magic)) {
            throw new BadLine(1, message);
          }
        });
  }

  private @Nullable Charset takeMark(byte[] head) {
    for (Charset charset : UNICODE) {
      byte[] mark = String.valueOf(Characters.BYTE_ORDER_MARK).getBytes(charset);
      if (head.length >= mark.length && Arrays.equals(mark, Arrays.copyOf(head, mark.length))) {
        bytes.position(mark.length);
        return charset;
      }
    }
    return null;
  }

  /** The zeros beside a first character that is ASCII show the width and the byte order. */
  private static Charset unmarked(byte[] head, @Nullable Charset given) {
    if (given == null || given.equals(UTF_16) || given.equals(UTF_32)) {
      for (Charset charset : UNICODE) {
        String start = new String(head, charset);
        if (!start.isEmpty() && start.charAt(0) > 0 && start.charAt(0) < 0x80) {
          return charset;
        }
      }
    }
    return given == null ? UTF_8 : given;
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
