package io.noticedb.replication.membership;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.noticedb.api.Keys;
import io.noticedb.api.Reason;
import io.noticedb.rpc.Address;
import java.util.regex.Pattern;
import org.apache.ratis.protocol.RaftPeer;
import org.apache.ratis.protocol.RaftPeerId;

/** A replica's name and replication port. Both together identify it, to Ratis too. */
public record Member(String name, Address address) {
  private static final Pattern NAME = Pattern.compile("[A-Za-z0-9][A-Za-z0-9._-]{0,62}");
  private static final int LONGEST_HOST = 255;

  /** Throws {@link io.noticedb.api.InvalidArgumentException} for what no replica can have. */
  public Member {
    if (!NAME.matcher(name).matches()) {
      throw Reason.MALFORMED_REQUEST.exception(
          quote(name)
              + " is not a replica's name; use up to 63 letters, digits, dots, dashes and"
              + " underscores");
    }
    if (address.port() == 0 || address.host().length() > LONGEST_HOST) {
      throw Reason.MALFORMED_REQUEST.exception(
          "the others could not find %s at that address; give its host and a fixed port"
              .formatted(name));
    }
  }

  /** Reads {@code NAME=HOST:PORT}. */
  public static Member parse(String text) {
    int equals = text.indexOf('=');
    if (equals < 0) {
      throw Reason.MALFORMED_REQUEST.exception(
          quote(text) + " is not a member; write NAME=HOST:PORT, such as a=10.0.0.1:7422");
    }
    return new Member(text.substring(0, equals), Address.parse(text.substring(equals + 1)));
  }

  public static Member of(RaftPeerId id) {
    return parse(id.toString());
  }

  public static String quote(String text) {
    return Keys.describe(text.getBytes(UTF_8));
  }

  public RaftPeerId id() {
    return RaftPeerId.valueOf(toString());
  }

  public RaftPeer toPeer() {
    return RaftPeer.newBuilder().setId(id()).setAddress(address.toString()).build();
  }

  @Override
  public String toString() {
    return name + "=" + address;
  }
}
