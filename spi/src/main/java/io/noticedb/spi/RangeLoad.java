package io.noticedb.spi;

import io.noticedb.api.KeyRange;
import java.util.List;

/**
 * A change to a DC that is no commit: records that come from elsewhere, or that go as their range
 * has left. The parts take effect in the order below, whatever the DC's applied version.
 *
 * @param serial rises within a session, so that a late repeat is passed over
 * @param epoch the TC's, which the DC stores. See {@link Handshake}
 * @param oldestVersion the DC's history is wrong about the versions before this one
 * @param drops ranges that go without a trace, from the history too
 * @param past records of the history, as another DC's {@link RangePiece} had them
 */
public record RangeLoad(
    long serial,
    long epoch,
    long oldestVersion,
    List<KeyRange> drops,
    List<Clear> clears,
    List<Write> writes,
    List<Write> past) {}
