/** The interactive shell, and scripts piped to it. Start at {@code ShellCommand}. */
@NullMarked
package io.noticedb.cli.shell;

import org.jspecify.annotations.NullMarked;
