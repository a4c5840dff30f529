/**
 * The data component: it knows pages, and nothing of transactions.
 *
 * <p>{@link io.noticedb.dc.DataEngine} joins the {@linkplain io.noticedb.dc.tree tree} to the
 * {@linkplain io.noticedb.dc.store store}. {@code Sessions} is what a TC talks to. {@code
 * Housekeeping} runs the {@code Checkpointer} and the {@code Cleaner}.
 */
@NullMarked
package io.noticedb.dc;

import org.jspecify.annotations.NullMarked;
