package io.noticedb.tc;

import io.noticedb.api.KeyRange;
import io.noticedb.api.dc.Write;
import java.util.List;

/** {@link Effects} as read back from the log. */
record LoggedCommit(
    long version, List<KeyRange> clears, List<Write> writes, CommitNames names, long timeMillis) {}
