/** The commands that work on the files of a stopped store. */
@NullMarked
package io.noticedb.cli.offline;

import org.jspecify.annotations.NullMarked;
