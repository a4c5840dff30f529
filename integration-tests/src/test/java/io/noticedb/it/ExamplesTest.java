package io.noticedb.it;

import io.noticedb.it.harness.ProcessTest;
import io.noticedb.it.harness.Sandbox;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Compiles and runs each {@code java} block of the API page and the top-level pages.
 *
 * <p>A block is the body of a {@code main} method, with or without imports above it, and runs in an
 * empty folder. One that names the default address gets a server of its own instead.
 */
class ExamplesTest extends ProcessTest {
  private static final Pattern BLOCK = Pattern.compile("(?ms)^```java\n(.*?)^```");
  private static final Pattern IMPORT = Pattern.compile("(?m)^import .*;$");
  private static final String DEFAULT_ADDRESS = "127.0.0.1:7420";
  private static final String PROGRAM =
      """
      import static java.nio.charset.StandardCharsets.UTF_8;
      import io.noticedb.api.*;
      import io.noticedb.client.*;
      import io.noticedb.embedded.*;
      import java.nio.file.*;
      import java.time.*;
      import java.util.*;
      %s
      class Example {
        public static void main(String[] args) throws Exception {
      %s
        }
      }
      """;

  static Stream<String> examples() throws IOException {
    List<String> blocks = new ArrayList<>();
    List<Path> pages = new ArrayList<>(List.of(Path.of("../docs/api.md")));
    try (var topLevel = Files.newDirectoryStream(Path.of(".."), "*.md")) {
      topLevel.forEach(pages::add);
    }
    for (Path page : pages) {
      BLOCK.matcher(Files.readString(page)).results().forEach(block -> blocks.add(block.group(1)));
    }
    return blocks.stream();
  }

  @ParameterizedTest(name = "example {index}")
  @MethodSource("examples")
  void compilesAndRuns(String block) throws IOException {
    String imports =
        IMPORT.matcher(block).results().map(line -> line.group()).collect(Collectors.joining());
    String body = IMPORT.matcher(block).replaceAll("");
    if (body.contains(DEFAULT_ADDRESS)) {
      body = body.replace(DEFAULT_ADDRESS, sandbox.serve().address());
    }
    Files.writeString(folder.resolve("Example.java"), PROGRAM.formatted(imports, body));

    sandbox.start(Map.of(), Sandbox.java("-Dfile.encoding=UTF-8", "Example.java")).succeeds();
  }
}
