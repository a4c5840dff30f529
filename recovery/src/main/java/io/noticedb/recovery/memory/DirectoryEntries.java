package io.noticedb.recovery.memory;

import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * The entries of a directory, now and at its last sync. A power cut keeps or loses each unsynced
 * create, rename and delete whole, and apart from the others. One thread may call at a time.
 */
final class DirectoryEntries {
  /** A create has no old name, and a delete no new one. */
  private record Move(SimulatedFile file, @Nullable String from, @Nullable String to) {
    void applyTo(Map<String, SimulatedFile> entries) {
      if (from != null) {
        entries.remove(from, file);
      }
      if (to != null) {
        entries.put(to, file);
      }
    }
  }

  private final Map<String, SimulatedFile> current = new TreeMap<>();
  private final Map<String, SimulatedFile> durable = new TreeMap<>();
  private final List<Move> unsynced = new ArrayList<>();

  DirectoryEntries copy() {
    IdentityHashMap<SimulatedFile, SimulatedFile> copies = new IdentityHashMap<>();
    UnaryOperator<SimulatedFile> copyOf = file -> copies.computeIfAbsent(file, SimulatedFile::copy);
    DirectoryEntries copy = new DirectoryEntries();
    current.forEach((name, file) -> copy.current.put(name, copyOf.apply(file)));
    durable.forEach((name, file) -> copy.durable.put(name, copyOf.apply(file)));
    unsynced.forEach(
        move -> copy.unsynced.add(new Move(copyOf.apply(move.file), move.from, move.to)));
    return copy;
  }

  List<String> list() {
    return List.copyOf(current.keySet());
  }

  long usedBytes() {
    return current.values().stream().mapToLong(SimulatedFile::size).sum();
  }

  @Nullable SimulatedFile find(String name) {
    return current.get(name);
  }

  SimulatedFile findOrCreate(String name) {
    SimulatedFile file = find(name);
    if (file == null) {
      file = new SimulatedFile();
      move(new Move(file, null, name));
    }
    return file;
  }

  void rename(SimulatedFile file, String from, String to) {
    move(new Move(file, from, to));
  }

  void delete(String name) {
    SimulatedFile file = find(name);
    if (file != null) {
      move(new Move(file, name, null));
    }
  }

  void sync() {
    unsynced.forEach(move -> move.applyTo(durable));
    unsynced.clear();
  }

  void cutPower(RandomGenerator random) {
    unsynced.removeIf(move -> random.nextBoolean());
    sync();
    loseUnsynced(file -> file.cutPower(random));
  }

  /** Goes back to the entries of the last sync, and has each of their files suffer the cut. */
  void loseUnsynced(Consumer<SimulatedFile> cut) {
    unsynced.clear();
    current.clear();
    current.putAll(durable);
    current.values().forEach(cut);
  }

  private void move(Move move) {
    move.applyTo(current);
    unsynced.add(move);
  }
}
