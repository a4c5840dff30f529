/**
 * A data component in another process. Start at {@link io.noticedb.tc.remote.RemoteDataComponent};
 * {@code Lookups} gathers concurrent gets into one call.
 */
@NullMarked
package io.noticedb.tc.remote;

import org.jspecify.annotations.NullMarked;
