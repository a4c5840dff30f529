/** The commands that run servers. */
@NullMarked
package io.noticedb.cli.server;

import org.jspecify.annotations.NullMarked;
