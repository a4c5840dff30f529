package io.noticedb.api.dc;

import org.jspecify.annotations.Nullable;

/**
 * What a commit left in one key. Nobody changes the arrays.
 *
 * @param value null for a delete
 */
@SuppressWarnings("ArrayRecordComponent") // Carried, never compared.
public record Write(byte[] key, byte @Nullable [] value, long version) {}
