/**
 * A disk and a link that fail on demand. Start at {@link io.noticedb.simulation.SimulatedDisk};
 * what a power cut leaves is decided in {@code SimulatedFile} and {@code Names}. {@link
 * io.noticedb.simulation.FaultyLink} stands between a TC and its DC.
 */
@NullMarked
package io.noticedb.simulation;

import org.jspecify.annotations.NullMarked;
