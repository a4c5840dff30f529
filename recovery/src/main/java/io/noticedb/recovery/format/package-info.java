/**
 * What all stored files have in common: a header, and checksummed frames. Start at {@link
 * io.noticedb.recovery.format.Frames}.
 */
@NullMarked
package io.noticedb.recovery.format;

import org.jspecify.annotations.NullMarked;
