package io.noticedb.simulation.sweep;

import static io.noticedb.simulation.sweep.SimulatedStore.DC;
import static io.noticedb.simulation.sweep.SimulatedStore.TC;

import io.noticedb.api.Commit;
import io.noticedb.api.Entry;
import io.noticedb.api.Scan;
import io.noticedb.dc.DcVerification;
import io.noticedb.recovery.memory.SimulatedDisk;
import io.noticedb.tc.Sync;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.BooleanSupplier;

/** One store, the model of what it has promised, and a workload, through starts and stops. */
final class Trial {
  private static final int MOVES = 390;
  private static final int ROUNDS_TO_CATCH_UP = 5;
  private static final int SET_BACK_MILLIS = 1000;

  final SimulatedStore store;
  final Model model;
  final Workload workload;
  final SplittableRandom random;

  private final Settings settings;
  private boolean running;

  private Trial(Settings settings, SimulatedDisk disk, Model model, long seed) {
    this.settings = settings;
    this.random = new SplittableRandom(seed);
    this.model = model;
    this.store =
        new SimulatedStore(disk, settings.withWallClock(model.clock::wallMillis), random.split());
    this.workload = new Workload(store, model, random.split());
  }

  /** A trial on an empty disk. Nothing is running yet. */
  static Trial of(long seed) {
    return of(seed, Settings.of(seed).tc().sync());
  }

  /** One that is held to the promise of this sync mode, whichever its store has. */
  static Trial of(long seed, Sync promised) {
    return new Trial(Settings.of(seed), new SimulatedDisk(), new Model(promised), seed);
  }

  /** A copy of the disk and the model as a kill would leave them now. This trial is unharmed. */
  Trial fork(long seed) {
    return new Trial(settings, store.disk.afterKill(), model.copy(), seed);
  }

  /**
   * The run that the sweeps break: creation, work, a crash of the DC alone, a clean restart, and a
   * clean close. Leaves the store running as soon as {@code interrupted} holds between two moves.
   */
  void run(BooleanSupplier interrupted) {
    start();
    for (int move = 1; !interrupted.getAsBoolean(); move++) {
      if (move == MOVES / 3) {
        cutPowerOfDcAlone();
      } else if (move == 2 * MOVES / 3) {
        close();
        start();
      } else if (move == MOVES) {
        close();
        return;
      } else {
        workload.move();
      }
    }
  }

  /** Opens the store and compares all of it with the model, and with what a watch says of it. */
  void start() {
    workload.rollBackAll();
    store.open();
    List<Entry> found = store.tc().scan(Scan.all()).toList();
    workload.watcher.resume();
    model.recovered(found);
    model.feed.restarted(found, model.clock.storeMillis());
    workload.readPast(new Query.Range(Scan.all()));
    store.link.setFaultRate(settings.faultRate());
    running = true;
  }

  /** Whether both components have started, and neither has been stopped since. */
  boolean isRunning() {
    return running;
  }

  void close() {
    running = false;
    store.close();
  }

  /** Lets the background work of both components run its course, over a sound link. */
  void catchUp() {
    workload.rollBackAll();
    for (int round = 0; round < ROUNDS_TO_CATCH_UP; round++) {
      workload.stepTcHousekeeping();
      store.stepDcHousekeeping();
      store.attach();
    }
  }

  void work(int moves) {
    for (int move = 0; move < moves; move++) {
      workload.move();
    }
  }

  /**
   * Stops both components, and cuts the power of neither, one or both directories. The clock may
   * come back wrong.
   */
  void crash(Crash crash) {
    running = false;
    store.kill();
    if (random.nextBoolean()) {
      model.clock.setBack(SET_BACK_MILLIS);
    }
    if (crash.cutsTc()) {
      store.disk.directory(TC).cutPower(random);
      model.lostUnsynced();
    }
    if (crash.cutsDc()) {
      store.disk.directory(DC).cutPower(random);
    }
  }

  /** Starts, and repeats the commits that the last stop left in question. */
  void restart() {
    List<Commit> inQuestion = model.worthRepeating();
    start();
    store.link.setFaultRate(0); // A repeat may need the DC, and must not fail.
    workload.repeatAfterRestart(inQuestion);
    store.link.setFaultRate(settings.faultRate());
  }

  /** Recovers, shows that the store works, and closes it. */
  void recover() {
    restart();
    workload.commitOne();
    close();
    model.synced();
  }

  /** Starts, and works until the redo log no longer has the commit. */
  void outlive(long version) {
    start();
    for (int move = 0; move < MOVES && !workload.watcher.isOutOfLog(version); move++) {
      workload.move();
    }
  }

  /** Checks the files of a store that was closed cleanly, and that its DC threw nothing strange. */
  void checkStructure() {
    RuntimeException defect = store.link.defect();
    if (defect != null) {
      throw defect;
    }
    DcVerification found = DcVerification.of(store.disk.afterKill().directory(DC));
    if (!found.problems().isEmpty() || found.missingTerms() > 0) {
      throw new AssertionError("the tree is not sound: " + found);
    }
  }

  /** Crashes, recovers, and checks the files that this leaves. */
  void crashAndRecover(Crash crash) {
    crash(crash);
    recover();
    checkStructure();
  }

  private void cutPowerOfDcAlone() {
    running = false;
    store.killDc();
    store.disk.directory(DC).cutPower(random);
    store.startDc();
    running = true;
  }
}
