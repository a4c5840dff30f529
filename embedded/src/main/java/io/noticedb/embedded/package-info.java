/**
 * The store in the caller's process: one transaction component calling one data component directly.
 * Start at {@link io.noticedb.embedded.NoticeDb}.
 */
@NullMarked
package io.noticedb.embedded;

import org.jspecify.annotations.NullMarked;
