package io.noticedb.tc.base;

/**
 * What a snapshot on the leader would see, for a follower to read in its place.
 *
 * @param timeMillis the store's time while that version was the newest
 * @param shareTime returns once the leader has put that time in the group's log, within the term in
 *     which it gave it, or else throws {@code NOT_LEADER}. Any thread may run it
 */
public record ReadPoint(long version, long timeMillis, Runnable shareTime) {}
