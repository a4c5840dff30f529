package io.noticedb.fuzz;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;

/** A line of a target's corpus: {@code OUTCOME hex # what it is}. The hex may hold spaces. */
record Sample(Target target, String outcome, String hex, String note) {
  static List<Sample> of(Target target) throws IOException {
    return Files.readAllLines(Path.of("corpus", target.fileName() + ".txt")).stream()
        .map(line -> line.split(" ?# ", 2))
        .map(halves -> parse(target, halves[0] + " ", halves[1]))
        .toList();
  }

  private static Sample parse(Target target, String fields, String note) {
    int gap = fields.indexOf(' ');
    return new Sample(target, fields.substring(0, gap), fields.substring(gap), note);
  }

  byte[] input() {
    return HexFormat.of().parseHex(hex.replace(" ", ""));
  }

  @Override
  public String toString() {
    return target.fileName() + ": " + note;
  }
}
