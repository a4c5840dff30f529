/**
 * What a server shows on its metrics port. Read {@link io.noticedb.server.monitoring.MetricsPort}
 * first. The status page's own files, and the help text of each metric, are this package's
 * resources.
 */
@NullMarked
package io.noticedb.server.monitoring;

import org.jspecify.annotations.NullMarked;
