/**
 * Files and folders, real or in memory. Start at {@link io.noticedb.recovery.file.Directory}, the
 * seam under all storage.
 */
@NullMarked
package io.noticedb.recovery.file;

import org.jspecify.annotations.NullMarked;
