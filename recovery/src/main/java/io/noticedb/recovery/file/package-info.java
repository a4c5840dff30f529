/** Files and folders. Start at {@code Directory}, the seam under all storage. */
@NullMarked
package io.noticedb.recovery.file;

import org.jspecify.annotations.NullMarked;
