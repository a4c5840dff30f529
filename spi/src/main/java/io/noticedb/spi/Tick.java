package io.noticedb.spi;

/**
 * When a commit was made. A DC gets one for at least the last commit of each millisecond, so any
 * commit has the time of the first tick from its version on.
 */
public record Tick(long version, long millis) {}
