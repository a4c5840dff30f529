package io.noticedb.spi;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The start of a range's records, or of its history, on the way to another DC.
 *
 * @param writes current records, in key order
 * @param past records of the history, in a form that only a DC reads
 * @param next where the next piece begins, or null if this is the last
 * @param oldestVersion the history has given up the versions before this one
 */
@SuppressWarnings("ArrayRecordComponent") // Carried, never compared.
public record RangePiece(
    List<Write> writes, List<Write> past, byte @Nullable [] next, long oldestVersion) {}
