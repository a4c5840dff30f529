/**
 * Takes backups from a server, and makes stores from them.
 *
 * <p>Read {@link io.noticedb.backup.Catalog} for what a backup directory holds, {@link
 * io.noticedb.backup.Download} for how it grows, and then {@link io.noticedb.backup.Restore}.
 */
@NullMarked
package io.noticedb.backup;

import org.jspecify.annotations.NullMarked;
