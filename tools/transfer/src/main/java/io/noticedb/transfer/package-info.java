/**
 * Moves records between a store and JSON Lines, CSV or TSV, in bounded memory.
 *
 * <p>{@link io.noticedb.transfer.Import} commits what a {@code Source} reads. Bytes become text in
 * {@code TextDecoder} and then {@code Lines}, which {@code JsonSource} parses one by one. For a
 * table, {@code TableSource} asks {@code Delimiters}, {@code Header} and {@code Columns} how to
 * read its {@code Rows}. Whatever could be read in two ways is a {@code BadLine} that names the
 * flag to give.
 *
 * <p>{@link io.noticedb.transfer.Export} writes to a {@code Sink}. {@code Escapes} makes a cell
 * harmless in a spreadsheet, and undoes that.
 */
@NullMarked
package io.noticedb.transfer;

import org.jspecify.annotations.NullMarked;
