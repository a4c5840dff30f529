package io.noticedb.spi;

import io.noticedb.api.KeyRange;

/** A range delete. It removes the records in the range that earlier commits wrote. */
public record Clear(KeyRange range, long version) {}
