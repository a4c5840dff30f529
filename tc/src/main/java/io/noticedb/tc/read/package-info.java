/** Reads of committed data. Start at {@link io.noticedb.tc.read.CommittedState}. */
@NullMarked
package io.noticedb.tc.read;

import org.jspecify.annotations.NullMarked;
