package io.noticedb.spi;

import io.noticedb.api.Entry;
import org.jspecify.annotations.Nullable;

/**
 * The answer to a read that needed no disk, no network and no other thread.
 *
 * @param entry the key's record, or null if it has none
 */
public record CachedRead(@Nullable Entry entry) {}
