/** The redo log, and what is stored beside it. Start at {@link io.noticedb.tc.log.RedoLog}. */
@NullMarked
package io.noticedb.tc.log;

import org.jspecify.annotations.NullMarked;
