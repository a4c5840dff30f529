package io.noticedb.replication;

import io.noticedb.proto.security.Credentials;
import io.noticedb.replication.membership.Member;
import io.noticedb.replication.membership.Membership;
import io.noticedb.rpc.Address;

/**
 * How a replica joins its group.
 *
 * @param peers whom it bootstraps the group with. A group that exists keeps its own list
 * @param listen where the replication port binds
 * @param credentials for mutual TLS on that port, or without a trust for none
 * @param catchUpBytes how much of the group's log stays for members that are away
 */
public record GroupOptions(
    Member self, Membership peers, Address listen, Credentials credentials, long catchUpBytes) {}
