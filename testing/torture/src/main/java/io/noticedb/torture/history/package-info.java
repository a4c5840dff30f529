/**
 * Decides whether a history of list-append transactions is strictly serializable. It knows nothing
 * of the store. Read {@link io.noticedb.torture.history.Attempt}, then {@link
 * io.noticedb.torture.history.Checker}, which uses {@code ReadsAndAppends} and {@code Precedence}.
 */
@NullMarked
package io.noticedb.torture.history;

import org.jspecify.annotations.NullMarked;
