package io.noticedb.cli.text;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Reason;
import io.noticedb.rpc.Address;
import picocli.CommandLine.TypeConversionException;

/** Fuzz targets for the values of flags. They only parse, and look up no host. */
public final class TextTargets {
  private TextTargets() {}

  public static void address(byte[] input) {
    Address address = Address.parse(new String(input, UTF_8));
    assertThat(address.port()).isBetween(0, 65_535);
    assertThat(Address.parse(address.toString())).isEqualTo(address);
  }

  public static void size(byte[] input) {
    try {
      assertThat(new ByteSize().convert(new String(input, UTF_8))).isNotNegative();
    } catch (TypeConversionException e) {
      throw Reason.MALFORMED_REQUEST.exception("not a size");
    }
  }
}
