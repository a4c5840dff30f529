/** Settings, clocks and small values that every part of the TC uses. */
@NullMarked
package io.noticedb.tc.base;

import org.jspecify.annotations.NullMarked;
