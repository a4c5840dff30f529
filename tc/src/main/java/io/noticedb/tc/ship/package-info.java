/** Sends commits to the DCs. Start at {@link io.noticedb.tc.ship.Shipper}. */
@NullMarked
package io.noticedb.tc.ship;

import org.jspecify.annotations.NullMarked;
