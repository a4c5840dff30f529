package io.noticedb.it.harness;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.cli.Main;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;

/** Runs the commands of docs/operating/runbooks.md, as the page has them. */
public final class Runbooks {
  private static final Path PAGE = Path.of("../docs/operating/runbooks.md");
  private static final Pattern BLOCK = Pattern.compile("```sh\n(.*?)```", Pattern.DOTALL);

  /** The shell's variables, such as {@code NOTICEDB_SERVER}. */
  public final Map<String, String> variables = new HashMap<>();

  private final Sandbox sandbox;

  public Runbooks(Sandbox sandbox) {
    this.sandbox = sandbox;
  }

  /** Starts the first block of commands under a heading. It ends at the first that fails. */
  public Child run(String heading) {
    return run(heading, 0);
  }

  public Child run(String heading, int block) {
    // The script's arguments are the command that starts NoticeDB.
    String script =
        "command=(\"$@\"); noticedb() { \"${command[@]}\" \"$@\"; }\n"
            + blocksUnder(heading).get(block);
    List<String> command = Sandbox.java(Main.class.getName());
    command.addAll(0, List.of("bash", "-ec", script, "runbook"));
    return sandbox.start(variables, command);
  }

  private static List<String> blocksUnder(String heading) {
    try {
      List<String> sections =
          Pattern.compile("(?m)^#+ ")
              .splitAsStream(Files.readString(PAGE))
              .filter(section -> section.startsWith(heading + "\n"))
              .toList();
      assertThat(sections).as("sections called %s", heading).hasSize(1);
      return BLOCK.matcher(sections.get(0)).results().map(match -> match.group(1)).toList();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
