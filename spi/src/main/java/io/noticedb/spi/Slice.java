package io.noticedb.spi;

/** About how many bytes of records lie from a key up to the next slice of a range. */
@SuppressWarnings("ArrayRecordComponent") // Carried, never compared.
public record Slice(byte[] start, long bytes) {}
