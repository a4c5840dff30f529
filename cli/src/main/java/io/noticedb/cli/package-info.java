/**
 * The {@code noticedb} command. {@link io.noticedb.cli.Main} lists the subcommands, each of which
 * extends {@code ServerCommand} or {@code ClientCommand}.
 */
@NullMarked
package io.noticedb.cli;

import org.jspecify.annotations.NullMarked;
