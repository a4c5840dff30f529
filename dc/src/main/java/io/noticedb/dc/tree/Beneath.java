package io.noticedb.dc.tree;

/** What lies under a page's deltas: its base, or the work that is making a new one. */
sealed interface Beneath permits Base, Work {}
