/**
 * What survives a crash, for both components.
 *
 * <p>Reading order: {@link io.noticedb.recovery.file.Directory} is the seam under all file access,
 * and {@link io.noticedb.recovery.format.DataDirectory} is one that a component has claimed. A file
 * is a {@code FileHeader} and then {@link io.noticedb.recovery.format.Frames}. It is either an
 * {@link io.noticedb.recovery.format.AtomicFile} or a segment of a {@link
 * io.noticedb.recovery.log.SegmentedLog}, which {@code Replay} reads back.
 */
@NullMarked
package io.noticedb.recovery;

import org.jspecify.annotations.NullMarked;
