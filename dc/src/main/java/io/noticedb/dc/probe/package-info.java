/**
 * Shows the tree's protocols from outside. Tests and fail points pause or halt at a {@code Step} of
 * a {@code NoticeKind} through a {@code Probe}, and {@code TreeMetrics} counts the notices.
 */
@NullMarked
package io.noticedb.dc.probe;

import org.jspecify.annotations.NullMarked;
