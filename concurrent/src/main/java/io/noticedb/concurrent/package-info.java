/**
 * The ways in which NoticeDB's threads wait, retry, batch work and share memory. Each job has one
 * mechanism, which clients and servers share. Not for applications.
 */
@NullMarked
package io.noticedb.concurrent;

import org.jspecify.annotations.NullMarked;
