/**
 * Validates commits, orders them, and logs them in groups. A commit passes through {@link
 * io.noticedb.tc.commit.Committer}, {@code CommitQueue}, {@code Admission}, {@code CommitOrder} and
 * {@code GroupCommit}.
 */
@NullMarked
package io.noticedb.tc.commit;

import org.jspecify.annotations.NullMarked;
