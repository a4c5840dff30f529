/** Serves a data component over gRPC. Start at {@link io.noticedb.dc.service.DcServer}. */
@NullMarked
package io.noticedb.dc.service;

import org.jspecify.annotations.NullMarked;
