package io.noticedb.it;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.DynamicTest.dynamicTest;

import io.noticedb.it.harness.ProcessTest;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.TestFactory;

/**
 * Compiles and runs each {@code java} block of the README and the guide.
 *
 * <p>A block is a whole program or the body of one. It gets an empty folder in place of {@code
 * "data"}, and this test's server in place of the default address.
 */
class ExamplesTest extends ProcessTest {
  private static final Pattern BLOCK = Pattern.compile("(?ms)^```java\n(.*?)^```");
  private static final String PROGRAM =
      """
      import io.noticedb.api.*;
      import io.noticedb.client.*;
      import io.noticedb.embedded.*;
      import java.nio.file.*;
      import java.time.*;
      import java.util.*;
      public class Example {
        public static void main(String[] args) throws Exception {
      %s
        }
      }
      """;

  @TestFactory
  Stream<DynamicTest> compileAndRun() throws IOException {
    List<String> blocks = blocks();
    String address = sandbox.serve().address();
    List<String> arguments = new ArrayList<>(List.of("-proc:none", "-encoding", "UTF-8"));
    for (int i = 0; i < blocks.size(); i++) {
      String block = blocks.get(i);
      String program =
          (block.contains("public class") ? block : PROGRAM.formatted(block))
              .replaceFirst("public class \\w+", "public class Example" + i)
              .replace("127.0.0.1:7420", address)
              .replace("\"data\"", "\"" + folder.resolve("example-" + i) + "\"");
      arguments.add(Files.writeString(folder.resolve("Example" + i + ".java"), program).toString());
    }
    assertThat(
            ToolProvider.getSystemJavaCompiler()
                .run(null, null, null, arguments.toArray(String[]::new)))
        .as("the compiler's exit code")
        .isZero();
    return IntStream.range(0, blocks.size())
        .mapToObj(i -> dynamicTest("example " + i, () -> run(i)));
  }

  private void run(int example) throws Exception {
    URL[] compiled = {folder.toUri().toURL()};
    try (URLClassLoader loader = new URLClassLoader(compiled, getClass().getClassLoader())) {
      loader
          .loadClass("Example" + example)
          .getMethod("main", String[].class)
          .invoke(null, (Object) new String[0]);
    }
  }

  private static List<String> blocks() throws IOException {
    List<Path> pages = new ArrayList<>(List.of(Path.of("../README.md")));
    try (Stream<Path> guide = Files.list(Path.of("../docs/guide"))) {
      guide.sorted().forEach(pages::add);
    }
    List<String> blocks = new ArrayList<>();
    for (Path page : pages) {
      BLOCK.matcher(Files.readString(page)).results().forEach(block -> blocks.add(block.group(1)));
    }
    return blocks;
  }
}
