package io.noticedb.proto.security;

import io.grpc.Context;
import io.grpc.Contexts;
import io.grpc.Metadata;
import io.grpc.ServerCall;
import io.grpc.ServerCallHandler;
import io.grpc.ServerInterceptor;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.proto.Errors;
import org.jspecify.annotations.Nullable;

/** Names the {@link Caller} of each call, or refuses it before any of its request is read. */
record Gate(@Nullable Tokens tokens, boolean adminsOnly) implements ServerInterceptor {
  static final Metadata.Key<String> AUTHORIZATION =
      Metadata.Key.of("authorization", Metadata.ASCII_STRING_MARSHALLER);
  static final String SCHEME = "Bearer ";
  static final Context.Key<Caller> CALLER = Context.key("caller");

  @Override
  public <Q, R> ServerCall.Listener<Q> interceptCall(
      ServerCall<Q, R> call, Metadata headers, ServerCallHandler<Q, R> next) {
    Caller caller;
    try {
      caller = identify(headers.get(AUTHORIZATION));
      if (adminsOnly) {
        caller.checkIsAdmin();
      }
    } catch (NoticeDbException refusal) {
      return Errors.refuse(call, refusal);
    }
    return Contexts.interceptCall(Context.current().withValue(CALLER, caller), call, headers, next);
  }

  private Caller identify(@Nullable String header) {
    if (tokens == null) {
      return Caller.ANYONE;
    }
    if (header == null || !header.regionMatches(true, 0, SCHEME, 0, SCHEME.length())) {
      throw Reason.UNAUTHENTICATED.exception(
          "the server asks for a token; give --token, or send 'authorization: Bearer TOKEN'");
    }
    Caller caller = tokens.find(header.substring(SCHEME.length()).strip());
    if (caller == null) {
      throw Reason.UNAUTHENTICATED.exception(
          "the server does not know this token; check it against the server's auth file");
    }
    return caller;
  }
}
