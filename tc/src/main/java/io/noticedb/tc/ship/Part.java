package io.noticedb.tc.ship;

import io.noticedb.spi.Clear;
import io.noticedb.spi.Tick;
import io.noticedb.spi.Write;
import io.noticedb.tc.mvcc.CommitLink;
import java.util.List;

/**
 * One DC's share of consecutive commits. Only the first of them may have range deletes that a
 * reader must be able to tell from the writes before.
 *
 * @param through the last of the commits
 * @param clears those of all DCs
 * @param writes oldest first for each key
 */
record Part(CommitLink through, List<Clear> clears, List<Write> writes, List<Tick> ticks) {}
