/** Reads what people type, and writes what they read. */
@NullMarked
package io.noticedb.cli.text;

import org.jspecify.annotations.NullMarked;
