package io.noticedb.server.dc;

import io.noticedb.spi.Retention;
import io.noticedb.spi.Tick;

/** What a TC tells a DC about history, on the wire. */
final class HistoryMessages {
  private HistoryMessages() {}

  static io.noticedb.proto.dc.v1.Tick encode(Tick tick) {
    return io.noticedb.proto.dc.v1.Tick.newBuilder()
        .setVersion(tick.version())
        .setMillis(tick.millis())
        .build();
  }

  static io.noticedb.proto.dc.v1.Retention encode(Retention retention) {
    var message =
        io.noticedb.proto.dc.v1.Retention.newBuilder()
            .setOldestSnapshot(retention.oldestSnapshot())
            .setNewestSnapshot(retention.newestSnapshot());
    Retention.Window window = retention.window();
    if (window != null) {
      message
          .getWindowBuilder()
          .setSinceMillis(window.sinceMillis())
          .setMaxBytes(window.maxBytes())
          .setStart(encode(window.start()))
          .setFirstWholeVersion(window.firstWholeVersion());
    }
    return message.build();
  }

  static Tick decode(io.noticedb.proto.dc.v1.Tick tick) {
    return new Tick(tick.getVersion(), tick.getMillis());
  }

  static Retention decode(io.noticedb.proto.dc.v1.Retention retention) {
    var window = retention.getWindow();
    return new Retention(
        retention.getOldestSnapshot(),
        retention.getNewestSnapshot(),
        retention.hasWindow()
            ? new Retention.Window(
                window.getSinceMillis(),
                window.getMaxBytes(),
                decode(window.getStart()),
                window.getFirstWholeVersion())
            : null);
  }
}
