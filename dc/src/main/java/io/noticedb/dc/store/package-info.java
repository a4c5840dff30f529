/**
 * The log-structured store (paper, section 6.4). It keeps images of pages and does not look inside
 * them.
 *
 * <p>Reading order: {@link io.noticedb.dc.store.PageStore}; {@link
 * io.noticedb.dc.store.StoredPage}, which says where a page lies; {@code LogBuffers}; then the two
 * formats, {@code PageFrame} and {@link io.noticedb.dc.store.CheckpointFile}.
 */
@NullMarked
package io.noticedb.dc.store;

import org.jspecify.annotations.NullMarked;
