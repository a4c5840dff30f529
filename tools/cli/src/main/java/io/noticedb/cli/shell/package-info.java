/**
 * The interactive shell, and scripts piped to it. Read {@code ShellCommand}, then {@code
 * Interpreter}, then {@code Prompt}.
 */
@NullMarked
package io.noticedb.cli.shell;

import org.jspecify.annotations.NullMarked;
