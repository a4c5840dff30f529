/**
 * Sends commits to the DCs. Read {@link io.noticedb.tc.ship.Shipper}, then {@code Backlogs} and
 * {@code DcFeed}.
 */
@NullMarked
package io.noticedb.tc.ship;

import org.jspecify.annotations.NullMarked;
