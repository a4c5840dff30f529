package io.noticedb.it.powercut;

import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * The files beneath a folder as a trace has made them, and what a power cut would leave of them. A
 * file's sync keeps its bytes, and only its folder's keeps its name. Writes are taken as appends.
 */
final class TracedFiles {
  private static final class Node {
    final Map<String, Node> names = new HashMap<>();
    byte[] bytes = {};
    Map<String, Node> syncedNames = Map.of();
    byte[] syncedBytes = {};
  }

  private final Path top;
  private final Node root = new Node();

  TracedFiles(Path top) {
    this.top = top;
  }

  /** A sync covers what was there as it began. The result is to be run once it has returned. */
  Runnable beginSync(SystemCall sync) {
    Node node = find(Path.of(sync.target()), false);
    if (node == null) {
      return () -> {};
    }
    Map<String, Node> names = Map.copyOf(node.names);
    byte[] bytes = node.bytes;
    return () -> {
      node.syncedNames = names;
      node.syncedBytes = bytes;
    };
  }

  void apply(SystemCall call) {
    switch (call.name()) {
      case "write", "writev" -> {
        Node file = find(Path.of(call.target()), false);
        if (file != null) {
          byte[] more = call.written();
          file.bytes = Arrays.copyOf(file.bytes, file.bytes.length + more.length);
          System.arraycopy(more, 0, file.bytes, file.bytes.length - more.length, more.length);
        }
      }
      case "ftruncate" -> {
        Node file = find(Path.of(call.target()), false);
        if (file != null && call.length() < file.bytes.length) {
          file.bytes = Arrays.copyOf(file.bytes, call.length());
        }
      }
      default -> changeNames(call);
    }
  }

  private void changeNames(SystemCall call) {
    List<Path> paths = call.paths().stream().map(Path::of).toList();
    Node folder = paths.get(0).startsWith(top) ? find(paths.get(0).getParent(), false) : null;
    if (folder == null) {
      return;
    }
    String name = paths.get(0).getFileName().toString();
    if (call.name().startsWith("rename")) {
      Node moved = folder.names.remove(name);
      find(paths.get(1).getParent(), false).names.put(paths.get(1).getFileName().toString(), moved);
    } else if (call.name().matches("unlink.*|rmdir")) {
      folder.names.remove(name);
    } else if (call.name().startsWith("mkdir") || call.arguments().contains("O_CREAT")) {
      Node node = folder.names.computeIfAbsent(name, unused -> new Node());
      if (call.arguments().contains("O_TRUNC")) {
        node.bytes = new byte[0];
      }
    }
  }

  /** The bytes of each file in a folder, as they are now or as a power cut would leave them. */
  Map<String, byte[]> filesIn(Path folder, boolean afterCut) {
    Map<String, byte[]> files = new HashMap<>();
    Node node = find(folder, afterCut);
    if (node != null) {
      (afterCut ? node.syncedNames : node.names)
          .forEach((name, file) -> files.put(name, afterCut ? file.syncedBytes : file.bytes));
    }
    return files;
  }

  private Node find(Path path, boolean afterCut) {
    Node node = path.startsWith(top) ? root : null;
    for (int i = top.getNameCount(); node != null && i < path.getNameCount(); i++) {
      node = (afterCut ? node.syncedNames : node.names).get(path.getName(i).toString());
    }
    return node;
  }
}
