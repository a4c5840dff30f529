/** The interactive shell, and scripts piped to it. */
@NullMarked
package io.noticedb.cli.shell;

import org.jspecify.annotations.NullMarked;
