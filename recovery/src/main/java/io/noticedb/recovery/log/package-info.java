/** The append-only log under both the TC and the DC. Start at {@code SegmentedLog}. */
@NullMarked
package io.noticedb.recovery.log;

import org.jspecify.annotations.NullMarked;
