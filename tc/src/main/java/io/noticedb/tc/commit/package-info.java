/**
 * Validates commits, orders them, and logs them in batches. A commit passes through {@link
 * io.noticedb.tc.commit.Committer}, {@code CommitQueue}, {@code Admission} and {@code GroupCommit}.
 */
@NullMarked
package io.noticedb.tc.commit;

import org.jspecify.annotations.NullMarked;
