package io.noticedb.tc.move;

import io.noticedb.api.KeyRange;
import java.util.List;
import java.util.UUID;

/**
 * The backup from which a rebuild starts.
 *
 * @param gaps the ranges that it lacks
 */
public record BackupBase(UUID storeId, long version, List<KeyRange> gaps) {}
