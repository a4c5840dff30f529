package io.noticedb.server.monitoring;

import io.noticedb.rpc.server.HttpListener.Response;
import java.util.Map;

/** The fixed files of the status page. No request names a resource. */
final class PageFiles {
  private static final String SCRIPT = "text/javascript";
  private static final String STYLE = "text/css";

  private PageFiles() {}

  static Map<String, Routes.Handler> byPath() {
    String release =
        Resources.properties("/META-INF/maven/org.webjars.npm/uplot/pom.properties")
            .getProperty("version");
    String uplot = "/META-INF/resources/webjars/uplot/" + release + "/dist/";
    return Map.of(
        "/", file("page/index.html", "text/html"),
        "/icon.svg", file("page/icon.svg", "image/svg+xml"),
        "/page.css", file("page/page.css", STYLE),
        "/page.js", file("page/page.js", SCRIPT),
        "/panels.js", file("page/panels.js", SCRIPT),
        "/plot.js", file("page/plot.js", SCRIPT),
        "/units.js", file("page/units.js", SCRIPT),
        "/uplot.css", file(uplot + "uPlot.min.css", STYLE),
        "/uplot.js", file(uplot + "uPlot.iife.min.js", SCRIPT));
  }

  private static Routes.Handler file(String resource, String type) {
    byte[] body = Resources.bytes(resource);
    return request -> Response.of(200, type, body);
  }
}
