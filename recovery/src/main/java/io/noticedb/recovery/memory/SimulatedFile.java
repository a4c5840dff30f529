package io.noticedb.recovery.memory;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.random.RandomGenerator;

/**
 * A file as readers see it, as the disk holds it, and the changes in between. One thread may call
 * at a time.
 *
 * <p>A power cut decides for each block of each unsynced write, apart from all others, so a later
 * block can survive an earlier one. It harms only bytes that the write would have changed.
 */
final class SimulatedFile {
  /** A power cut picks one of these for each file: the chance that a change reaches the disk. */
  private static final double[] SURVIVAL_RATES = {0, 0.5, 0.9, 1};

  private static final List<Loss> LOSSES = List.of(Loss.values());

  private final List<Change> unsynced = new ArrayList<>();
  private Content cached = new Content();
  private Content durable = new Content();

  SimulatedFile copy() {
    SimulatedFile copy = new SimulatedFile();
    copy.unsynced.addAll(unsynced);
    copy.cached = cached.copy();
    copy.durable = durable.copy();
    return copy;
  }

  int size() {
    return cached.size();
  }

  int read(int position, byte[] into, int offset, int length) {
    return cached.read(position, into, offset, length);
  }

  void write(int position, byte[] from, int offset, int length) {
    if (length > 0) {
      change(new Write(position, Arrays.copyOfRange(from, offset, offset + length)));
    }
  }

  void truncate(int size) {
    change(new Truncation(size));
  }

  void sync() {
    unsynced.forEach(change -> change.applyTo(durable));
    unsynced.clear();
  }

  /** Leaves the unsynced writes readable, with nothing to carry them to the disk. */
  void forgetUnsynced() {
    unsynced.removeIf(change -> change instanceof Write);
  }

  void dropUnsynced() {
    unsynced.clear();
    cached = durable.copy();
  }

  void cutPower(RandomGenerator random) {
    double survival = SURVIVAL_RATES[random.nextInt(SURVIVAL_RATES.length)];
    unsynced.forEach(change -> change.applyInPart(durable, survival, random));
    dropUnsynced();
  }

  private void change(Change change) {
    change.applyTo(cached);
    unsynced.add(change);
  }

  private sealed interface Change {
    void applyTo(Content content);

    void applyInPart(Content content, double survival, RandomGenerator random);
  }

  private record Truncation(int size) implements Change {
    @Override
    public void applyTo(Content content) {
      content.truncate(size);
    }

    @Override
    public void applyInPart(Content content, double survival, RandomGenerator random) {
      if (random.nextDouble() < survival) {
        applyTo(content);
      }
    }
  }

  private enum Loss {
    DROPPED,
    TORN,
    ZEROS,
    GARBAGE
  }

  @SuppressWarnings("ArrayRecordComponent") // Never changed or compared.
  private record Write(int position, byte[] bytes) implements Change {
    @Override
    public void applyTo(Content content) {
      content.write(position, bytes, 0, bytes.length);
    }

    @Override
    public void applyInPart(Content content, double survival, RandomGenerator random) {
      for (int offset = 0; offset < bytes.length; ) {
        int count = Content.inFirstBlock(position + offset, bytes.length - offset);
        if (random.nextDouble() < survival) {
          content.write(position + offset, bytes, offset, count);
        } else {
          lose(content, offset, count, random);
        }
        offset += count;
      }
    }

    private void lose(Content content, int offset, int count, RandomGenerator random) {
      switch (LOSSES.get(random.nextInt(LOSSES.size()))) {
        case DROPPED -> {}
        case TORN -> content.write(position + offset, bytes, offset, random.nextInt(count));
        case ZEROS -> spoil(content, offset, new byte[count]);
        case GARBAGE -> {
          byte[] garbage = new byte[count];
          random.nextBytes(garbage);
          spoil(content, offset, garbage);
        }
      }
    }

    private void spoil(Content content, int offset, byte[] junk) {
      byte[] old = new byte[junk.length];
      int oldCount = content.read(position + offset, old, 0, old.length);
      for (int i = 0; i < oldCount; i++) {
        if (old[i] == bytes[offset + i]) {
          junk[i] = old[i];
        }
      }
      content.write(position + offset, junk, 0, junk.length);
    }
  }
}
