/**
 * Load that checks what the store does with it. {@link io.noticedb.torture.workload.Workload} runs
 * one {@code Round} after another. To add a workload, implement {@code Round} and list it in {@link
 * io.noticedb.torture.workload.Recipe}.
 */
@NullMarked
package io.noticedb.torture.workload;

import org.jspecify.annotations.NullMarked;
