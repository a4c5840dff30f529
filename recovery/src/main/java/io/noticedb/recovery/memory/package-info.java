/**
 * A disk in memory that crashes and fails on demand, for tests and the simulation. Start at {@link
 * io.noticedb.recovery.memory.SimulatedDisk}; what a power cut leaves is decided in {@code
 * SimulatedFile} and {@code DirectoryEntries}.
 */
@NullMarked
package io.noticedb.recovery.memory;

import org.jspecify.annotations.NullMarked;
