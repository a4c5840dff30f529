package io.noticedb.tc.move;

import io.noticedb.api.KeyRange;

/**
 * A step towards balance.
 *
 * @param bytes about what its records take
 */
public record Move(KeyRange range, String from, String to, long bytes) {}
