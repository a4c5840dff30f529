package io.noticedb.dc.page;

import io.noticedb.spi.Write;

/**
 * A put or delete that a later commit has replaced.
 *
 * @param lastVersion the version before that commit's. It is too late if the write that replaced
 *     this one has left the page first, so of two that claim a version, the newer write holds
 */
public record Displaced(Write write, long lastVersion) {}
