/**
 * Translates between the API's types and the messages on the wire. Not for applications.
 *
 * <p>{@link io.noticedb.proto.StoreMessages} and {@link io.noticedb.proto.Mutations} cover the
 * public contract, {@link io.noticedb.server.dc.DcMessages} the one between the components, and
 * {@link io.noticedb.proto.Errors} the failures of both.
 */
@NullMarked
package io.noticedb.proto;

import org.jspecify.annotations.NullMarked;
