/** The commands that call a server. */
@NullMarked
package io.noticedb.cli.client;

import org.jspecify.annotations.NullMarked;
