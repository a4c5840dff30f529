package io.noticedb.server.monitoring;

import io.noticedb.rpc.server.HttpListener.Request;
import io.noticedb.rpc.server.HttpListener.Response;
import io.prometheus.metrics.exporter.common.PrometheusHttpExchange;
import io.prometheus.metrics.exporter.common.PrometheusHttpRequest;
import io.prometheus.metrics.exporter.common.PrometheusHttpResponse;
import io.prometheus.metrics.exporter.common.PrometheusScrapeHandler;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.Collections;
import java.util.Enumeration;
import java.util.HashMap;
import java.util.Map;

/** One request for the metrics, as Prometheus's library sees it. That chooses the format. */
final class Scrape
    implements PrometheusHttpExchange, PrometheusHttpRequest, PrometheusHttpResponse {
  private final Request request;
  private final Map<String, String> headers = new HashMap<>();
  private final ByteArrayOutputStream body = new ByteArrayOutputStream();
  private int status;

  private Scrape(Request request) {
    this.request = request;
  }

  static Response answer(PrometheusScrapeHandler library, Request request) {
    Scrape scrape = new Scrape(request);
    try {
      library.handleRequest(scrape);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return new Response(scrape.status, scrape.headers, scrape.body.toByteArray());
  }

  @Override
  public PrometheusHttpRequest getRequest() {
    return this;
  }

  @Override
  public PrometheusHttpResponse getResponse() {
    return this;
  }

  /** The listener cuts the answer to a HEAD down itself. */
  @Override
  public String getMethod() {
    return "GET";
  }

  @Override
  public String getRequestPath() {
    return request.uri().getPath();
  }

  @Override
  public String getQueryString() {
    return request.uri().getRawQuery();
  }

  @Override
  public Enumeration<String> getHeaders(String name) {
    return Collections.enumeration(request.headers().apply(name));
  }

  @Override
  public void setHeader(String name, String value) {
    headers.put(name, value);
  }

  @Override
  public OutputStream sendHeadersAndGetBody(int status, int contentLength) {
    this.status = status;
    return body;
  }

  @Override
  public void handleException(IOException failure) throws IOException {
    throw failure;
  }

  @Override
  public void handleException(RuntimeException failure) {
    throw failure;
  }

  @Override
  public void close() {}
}
