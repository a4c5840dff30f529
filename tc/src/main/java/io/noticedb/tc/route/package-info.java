/** Which DC holds a key, and the session on which to reach it. Start at {@code DcLinks}. */
@NullMarked
package io.noticedb.tc.route;

import org.jspecify.annotations.NullMarked;
