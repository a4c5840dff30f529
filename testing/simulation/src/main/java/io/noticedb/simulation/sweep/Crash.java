package io.noticedb.simulation.sweep;

import java.util.random.RandomGenerator;

/** How both components stop. One whose power is not cut is killed, and keeps its unsynced data. */
enum Crash {
  POWER_CUT,
  POWER_CUT_OF_TC,
  POWER_CUT_OF_DC,
  KILL;

  /** Mostly the harshest. */
  static Crash pick(RandomGenerator random) {
    return random.nextBoolean() ? POWER_CUT : values()[random.nextInt(values().length)];
  }

  boolean cutsTc() {
    return this == POWER_CUT || this == POWER_CUT_OF_TC;
  }

  boolean cutsDc() {
    return this == POWER_CUT || this == POWER_CUT_OF_DC;
  }
}
