/** The commits that the DCs lack, and the snapshots on them. Start at {@code VersionTable}. */
@NullMarked
package io.noticedb.tc.mvcc;

import org.jspecify.annotations.NullMarked;
