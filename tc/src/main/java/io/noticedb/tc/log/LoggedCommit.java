package io.noticedb.tc.log;

import io.noticedb.api.KeyRange;
import io.noticedb.spi.Write;
import io.noticedb.tc.base.CommitNames;
import java.util.List;

/** {@link io.noticedb.tc.mvcc.Effects} as read back from the log. */
public record LoggedCommit(
    long version, List<KeyRange> clears, List<Write> writes, CommitNames names, long timeMillis) {}
