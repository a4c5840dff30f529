/**
 * Joins a TC to a DC in another process. {@link io.noticedb.server.dc.DcServer} is the DC's end,
 * and {@link io.noticedb.server.dc.RemoteDataComponent} the TC's.
 */
@NullMarked
package io.noticedb.server.dc;

import org.jspecify.annotations.NullMarked;
