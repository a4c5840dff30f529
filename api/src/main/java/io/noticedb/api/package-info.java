/**
 * What programs call, whether the store is embedded or remote.
 *
 * <p>Start at {@link io.noticedb.api.Store}, then {@link io.noticedb.api.Transaction} and {@link
 * io.noticedb.api.Scan}. {@link io.noticedb.api.Reason} lists all that can go wrong. {@link
 * io.noticedb.api.AsyncStore} is the form that does not wait; {@code PooledStore} implements it.
 */
@NullMarked
package io.noticedb.api;

import org.jspecify.annotations.NullMarked;
