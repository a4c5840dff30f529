/**
 * Who is in the group, and what this replica knows of each. Read {@code Member}, {@code Membership}
 * and {@code Peers}, then the two decisions that rest on them: {@code Bootstrap} and {@code
 * QuorumCheck}.
 */
@NullMarked
package io.noticedb.replication.membership;

import org.jspecify.annotations.NullMarked;
