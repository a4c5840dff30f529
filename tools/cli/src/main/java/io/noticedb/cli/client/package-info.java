/**
 * The commands that call a server. Read {@code ClientCommand}, then {@code KeyCommand}, whose
 * subclasses the shell shares.
 */
@NullMarked
package io.noticedb.cli.client;

import org.jspecify.annotations.NullMarked;
