/**
 * Finds expired records at a cost that follows their number, not the size of the tree. The tree
 * keeps the {@code ExpiryQueue}, and the TC drives the {@code ExpirySearch}.
 */
@NullMarked
package io.noticedb.dc.expiry;

import org.jspecify.annotations.NullMarked;
