/**
 * Runs Apache Ratis. {@code RatisDivision} has the calls to it, and {@code RatisMachine} those from
 * it. {@code RpcGuard} and {@code LogSync} keep the rules of Raft that Ratis does not, {@code
 * LogFolder} repairs its files after a crash, and {@code LogWatchdog} notices a disk that hangs.
 */
@NullMarked
package io.noticedb.replication.raft;

import org.jspecify.annotations.NullMarked;
