/**
 * The interactive shell, and scripts piped to it. Read {@code ShellCommand}, then {@code Prompt} or
 * {@code Script}, then {@code Interpreter}.
 */
@NullMarked
package io.noticedb.cli.shell;

import org.jspecify.annotations.NullMarked;
