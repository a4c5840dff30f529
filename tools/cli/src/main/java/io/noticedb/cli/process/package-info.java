/** How a command ends: exit codes, errors and signals. */
@NullMarked
package io.noticedb.cli.process;

import org.jspecify.annotations.NullMarked;
