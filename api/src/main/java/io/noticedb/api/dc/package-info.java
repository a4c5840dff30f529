/**
 * What a transaction component asks of a data component. Applications do not call this package, and
 * it may change in any release. Start at {@link io.noticedb.api.dc.DataComponent}.
 */
@NullMarked
package io.noticedb.api.dc;

import org.jspecify.annotations.NullMarked;
