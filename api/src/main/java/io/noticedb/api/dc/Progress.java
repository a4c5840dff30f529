package io.noticedb.api.dc;

/**
 * How far a DC has come.
 *
 * @param appliedVersion reads see every commit up to this one
 * @param checkpointVersion every commit up to this one survives a crash of the DC
 */
public record Progress(long appliedVersion, long checkpointVersion) {}
