/**
 * Shows the figures of a run. A {@code Result} is one row, and a {@code Report} has them all. It
 * judges them by each {@code RateTarget}, prints Markdown through {@code Table}, and has a {@code
 * Chart}.
 */
@NullMarked
package io.noticedb.bench.report;

import org.jspecify.annotations.NullMarked;
