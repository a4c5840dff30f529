/**
 * The {@code noticedb} command. {@link io.noticedb.cli.Main} lists the subcommands, each of which
 * extends {@code Subcommand}. They are in {@code server}, {@code client}, {@code shell} and {@code
 * offline}, and share {@code command}, {@code text} and {@code process}.
 */
@NullMarked
package io.noticedb.cli;

import org.jspecify.annotations.NullMarked;
