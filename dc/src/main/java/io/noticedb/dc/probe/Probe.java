package io.noticedb.dc.probe;

/** Told of each step of each protocol, on the thread that takes it. It may pause or halt there. */
@FunctionalInterface
public interface Probe {
  Probe NONE = (kind, step) -> {};

  void at(NoticeKind kind, Step step);
}
