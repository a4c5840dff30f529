/**
 * The {@code noticedb} command. {@link io.noticedb.cli.Main} lists the subcommands, each of which
 * extends {@code ServerCommand} or {@code ClientCommand}.
 *
 * <p>The commands on keys are {@code KeyCommand}s, which the shell shares. For the shell, read
 * {@code ShellCommand}, then {@code Prompt} or {@code Script}, then {@code Interpreter} and {@code
 * Words}.
 */
@NullMarked
package io.noticedb.cli;

import org.jspecify.annotations.NullMarked;
