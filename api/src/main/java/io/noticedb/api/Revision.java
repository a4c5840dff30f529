package io.noticedb.api;

import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * What one commit left in a key.
 *
 * @param time when the commit was made, or null if that was before the history begins
 * @param entry the record that it stored, which may have expired since, or null for a delete
 */
public record Revision(long version, @Nullable Instant time, @Nullable Entry entry) {}
