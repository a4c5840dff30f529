/**
 * Translates between the API's types and the messages on the wire. Not for applications.
 *
 * <p>{@link io.noticedb.proto.StoreMessages} and {@link io.noticedb.proto.Mutations} cover the
 * public contract, and {@link io.noticedb.proto.Errors} its failures.
 */
@NullMarked
package io.noticedb.proto;

import org.jspecify.annotations.NullMarked;
