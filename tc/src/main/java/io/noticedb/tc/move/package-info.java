/**
 * Changes the layout while the store runs: moves, rebuilds, and keys that are given up. Read {@code
 * Mover}, then {@code RangeCopy} and {@code RangeRestore}. {@code LayoutChanges} decides what an
 * operator's request amounts to.
 */
@NullMarked
package io.noticedb.tc.move;

import org.jspecify.annotations.NullMarked;
