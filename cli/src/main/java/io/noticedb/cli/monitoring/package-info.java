/**
 * What a server shows on its metrics port. Read {@link io.noticedb.cli.monitoring.MetricsPort}
 * first.
 */
@NullMarked
package io.noticedb.cli.monitoring;

import org.jspecify.annotations.NullMarked;
