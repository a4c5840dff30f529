/**
 * The packed records of a page, which are the same in memory and in the log. Nothing here knows of
 * deltas or notices.
 *
 * <p>Reading order: {@code PageLayout} for the format, {@code Piece} for the parts that a page is
 * made from, and {@code PageWriter}. {@code PageFlaws} and {@code PageCheck} verify a page, and
 * {@code Damage} says what becomes of one that cannot be read. {@code PackedEntries}, {@code
 * RunCopier} and {@code Prefetch} only make reads faster.
 */
@NullMarked
package io.noticedb.dc.page;

import org.jspecify.annotations.NullMarked;
