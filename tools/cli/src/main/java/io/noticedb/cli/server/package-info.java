/** The commands that run servers. Read {@code ServerCommand}, then {@code StoreCommand}. */
@NullMarked
package io.noticedb.cli.server;

import org.jspecify.annotations.NullMarked;
