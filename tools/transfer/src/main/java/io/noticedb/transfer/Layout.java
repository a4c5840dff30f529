package io.noticedb.transfer;

import java.nio.charset.Charset;
import org.jspecify.annotations.Nullable;

/**
 * What the user says about a file to import. Whatever is null is worked out from the file.
 *
 * @param encoding of a file that has no byte-order mark
 * @param skipLines how many lines at the top to pass over
 * @param header whether a table has a row of column names
 * @param keyColumn a name, or a position from 1
 * @param valueColumn a name, or a position from 1
 * @param quotes whether a field may be quoted
 * @param keepSpaces whether the spaces around an unquoted field belong to it
 */
public record Layout(
    Format format,
    @Nullable Charset encoding,
    long skipLines,
    @Nullable Character delimiter,
    @Nullable Boolean header,
    @Nullable String keyColumn,
    @Nullable String valueColumn,
    boolean quotes,
    boolean keepSpaces) {}
