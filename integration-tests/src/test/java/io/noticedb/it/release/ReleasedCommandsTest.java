package io.noticedb.it.release;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.ProcessTest;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Runs one script with the commands of each build. Both must get what the release alone gives. */
@NeedsRelease
class ReleasedCommandsTest extends ProcessTest {
  private static final List<String> SCRIPT =
      List.of(
          "import records.csv",
          "put lock mine --if-absent --json",
          "put lock yours --if-absent",
          "add count 5 --commit-id once --json",
          "del --prefix b --json",
          "get a count --json",
          "scan --reverse --limit 2",
          "watch --after 0 --limit 4",
          "export - --format jsonl");

  @Test
  void aScriptGetsTheSameOutputAndExitCodes() throws IOException {
    Files.writeString(folder.resolve("records.csv"), "key,value\na,1\nb,2\n");
    List<String> released = transcript(Build.RELEASED, Build.RELEASED);

    assertThat(released).anyMatch(result -> result.contains("count\t5"));
    assertThat(transcript(Build.RELEASED, Build.CURRENT)).isEqualTo(released);
    assertThat(transcript(Build.CURRENT, Build.CURRENT)).isEqualTo(released);
  }

  private List<String> transcript(Build commands, Build servers) {
    Child server = servers.listen(sandbox, "serve --data " + commands + "-" + servers);
    List<String> results = new ArrayList<>();
    for (String line : SCRIPT) {
      Child command = commands.run(sandbox, line + " --server " + server.address());
      assertThat(command.exitCode()).as("%s: %s", line, command.err()).isIn(0, 1);
      results.add("%s: exit %s: %s".formatted(line, command.exitCode(), command.out()));
    }
    server.kill();
    return results;
  }
}
