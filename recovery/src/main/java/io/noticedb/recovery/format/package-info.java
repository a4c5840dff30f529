/** The header and checksummed frames of all stored files. Start at {@code Frames}. */
@NullMarked
package io.noticedb.recovery.format;

import org.jspecify.annotations.NullMarked;
