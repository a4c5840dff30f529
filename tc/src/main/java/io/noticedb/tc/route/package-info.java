/**
 * Which DC holds a key, and the session on which to reach it. Start at {@link
 * io.noticedb.tc.route.DcLinks}.
 */
@NullMarked
package io.noticedb.tc.route;

import org.jspecify.annotations.NullMarked;
