package io.noticedb.cli.client;

import com.google.gson.JsonObject;
import io.noticedb.cli.text.Encoding;
import io.noticedb.cli.text.Quantity;
import io.noticedb.cli.text.TextTable;
import io.noticedb.tc.move.RangeStatus;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** The ranges of a layout, for a person or a program. */
final class LayoutTable {
  private static final List<String> HEADINGS =
      List.of("START", "END", "DC", "STATE", "SIZE", "LAG");

  private LayoutTable() {}

  static List<String> lines(List<RangeStatus> ranges, Encoding encoding) {
    return TextTable.lines(HEADINGS, ranges.stream().map(range -> toRow(range, encoding)));
  }

  static JsonObject toJson(RangeStatus range, Encoding encoding) {
    JsonObject object = encoding.toJson(range.range());
    object.addProperty("dc", range.address());
    object.addProperty("state", range.state().name().toLowerCase(Locale.ROOT));
    Optional.ofNullable(range.movingTo()).ifPresent(to -> object.addProperty("moving_to", to));
    Optional.ofNullable(range.bytes()).ifPresent(bytes -> object.addProperty("bytes", bytes));
    object.addProperty("lag_millis", range.lag().toMillis());
    return object;
  }

  private static List<String> toRow(RangeStatus range, Encoding encoding) {
    byte[] start = range.range().start();
    byte[] end = range.range().end();
    String state = range.state().name().toLowerCase(Locale.ROOT).replace('_', ' ');
    Long bytes = range.bytes();
    return List.of(
        start.length == 0 ? "(first)" : encoding.show(start),
        end == null ? "(last)" : encoding.show(end),
        range.address(),
        range.movingTo() == null
            ? state
            : (range.state() == RangeStatus.State.MOVING ? "" : state + ", ")
                + "moving to "
                + range.movingTo(),
        bytes == null ? "-" : Quantity.bytes(bytes),
        range.lag().isZero() ? "none" : Quantity.time(range.lag()));
  }
}
