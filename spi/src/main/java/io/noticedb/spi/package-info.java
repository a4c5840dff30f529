/**
 * What a transaction component asks of a data component. Applications do not call this package, and
 * it may change in any release. Start at {@link io.noticedb.spi.DataComponent}.
 */
@NullMarked
package io.noticedb.spi;

import org.jspecify.annotations.NullMarked;
