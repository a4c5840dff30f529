package io.noticedb.proto.security;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.hash.Hashing;
import com.google.protobuf.ByteString;
import io.noticedb.api.Limits;
import io.noticedb.api.Reason;
import java.util.HashMap;
import java.util.Map;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The tokens that a server accepts, of which it keeps only the hashes. Immutable. */
public final class Tokens {
  private static final Pattern FORM = Pattern.compile("[!-~]{1,1024}");

  private final Map<ByteString, Caller> callers;

  private Tokens(Map<ByteString, Caller> callers) {
    this.callers = Map.copyOf(callers);
  }

  /** Throws {@link io.noticedb.api.InvalidArgumentException} if no header could carry the token. */
  public static void checkForm(String token) {
    if (!FORM.matcher(token).matches()) {
      throw Reason.MALFORMED_REQUEST.exception(
          "a token is 1 to 1,024 printable ASCII characters, without spaces");
    }
  }

  /** Null for a token that is not here. The time that this takes says nothing of those that are. */
  public @Nullable Caller find(String token) {
    return callers.get(hash(token));
  }

  private static ByteString hash(String token) {
    return ByteString.copyFrom(Hashing.sha256().hashString(token, UTF_8).asBytes());
  }

  /** Gathers tokens. One thread may call. */
  public static final class Builder {
    private final Map<ByteString, Caller> callers = new HashMap<>();

    public Builder() {}

    /** Throws {@link io.noticedb.api.InvalidArgumentException} for a bad or repeated token. */
    public Builder add(String token, Role role, byte[] prefix) {
      checkForm(token);
      Limits.checkKey(prefix);
      ByteString hash = hash(token);
      Caller caller = new Caller(hash.asReadOnlyByteBuffer().getLong(), role, prefix.clone());
      if (callers.putIfAbsent(hash, caller) != null) {
        throw Reason.MALFORMED_REQUEST.exception(
            "this token is given twice; give each token one role and one prefix");
      }
      return this;
    }

    public Tokens build() {
      return new Tokens(callers);
    }
  }
}
