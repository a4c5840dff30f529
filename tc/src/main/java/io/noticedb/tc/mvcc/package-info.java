/**
 * The commits that the DCs lack, and the snapshots that read them. Start at {@link
 * io.noticedb.tc.mvcc.VersionTable}.
 */
@NullMarked
package io.noticedb.tc.mvcc;

import org.jspecify.annotations.NullMarked;
