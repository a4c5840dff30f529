/**
 * Bindings for the Yahoo! Cloud Serving Benchmark. {@code NoticeDbBinding} and {@code
 * RocksDbBinding} work with YCSB's own client. {@code Binding} has all that they share, down to the
 * bytes of {@code FieldCodec}, and each supplies only a {@code Backend}. {@code Driver} runs them
 * for {@code bench/run}.
 */
@NullMarked
package io.noticedb.bench.ycsb;

import org.jspecify.annotations.NullMarked;
