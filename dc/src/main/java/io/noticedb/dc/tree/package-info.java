/**
 * The latch-free Bw-tree with notices, after Lomet and Wang, "Avoiding Thread Stalls and Switches
 * in Key-Value Stores" (the paper, in these comments).
 *
 * <p>No read, update or change of structure takes a lock or waits for another thread. A caller may
 * block only to read a page from storage, or to hand a frame to a log that is full.
 *
 * <p>Reading order: {@code Node} for what a page is made of; {@link io.noticedb.dc.tree.BwTree},
 * {@code Descent} and {@code Update} for reads and updates; {@code Work} for what all notices
 * share; then one protocol a file: {@code Consolidation}, {@code Split}, {@code IndexTerms}, {@code
 * Merge}, {@code RootRemoval} and {@code Flush}. {@code PageMaintenance} decides when each runs,
 * {@code PageCache} evicts, and {@link io.noticedb.dc.tree.TreeRecovery} repairs the index after a
 * crash. {@code FastPath} only makes reads faster. {@link io.noticedb.dc.tree.History} is a second
 * such tree, of the records that writes displaced, which {@code PastReader} reads. The format of a
 * page, and what becomes of a damaged one, are in {@link io.noticedb.dc.page}.
 */
@NullMarked
package io.noticedb.dc.tree;

import org.jspecify.annotations.NullMarked;
