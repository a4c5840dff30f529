package io.noticedb.tc;

import io.noticedb.tc.move.LayoutChanges;
import io.noticedb.tc.move.LayoutSurvey;

/**
 * What an operator's calls need of a TC's layout. Any thread may call. These methods may change in
 * any release.
 */
public record LayoutAccess(LayoutSurvey survey, LayoutChanges changes) {}
