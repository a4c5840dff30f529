/**
 * Who may call a server, and how both sides prove who they are.
 *
 * <p>Read {@link io.noticedb.proto.security.Security} for a server and {@link
 * io.noticedb.proto.security.Credentials} for a client. {@code Gate} turns a call's token into a
 * {@link io.noticedb.proto.security.Caller}, whom each service then asks about each request. No
 * message, and no {@code toString}, shows a token or a key.
 */
@NullMarked
package io.noticedb.proto.security;

import org.jspecify.annotations.NullMarked;
