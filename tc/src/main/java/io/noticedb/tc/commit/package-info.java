/**
 * Validates commits, orders them, and logs them in groups. Start at {@link
 * io.noticedb.tc.commit.Committer}.
 */
@NullMarked
package io.noticedb.tc.commit;

import org.jspecify.annotations.NullMarked;
