/** What every subcommand extends, and what it gets from its process. */
@NullMarked
package io.noticedb.cli.command;

import org.jspecify.annotations.NullMarked;
