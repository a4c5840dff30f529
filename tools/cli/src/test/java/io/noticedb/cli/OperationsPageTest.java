package io.noticedb.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Reason;
import io.noticedb.cli.server.DcCommand;
import io.noticedb.cli.server.ServeCommand;
import io.noticedb.cli.server.TcCommand;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import picocli.CommandLine;
import picocli.CommandLine.Model.OptionSpec;

/** Holds the operator's manual to the product. */
class OperationsPageTest {
  private static final Path PAGE = Path.of("../../docs/operations.md");

  @Test
  void namesEverySettingOfEveryServer() throws IOException {
    List<String> flags =
        Stream.of(new ServeCommand(), new TcCommand(), new DcCommand())
            .flatMap(command -> new CommandLine(command).getCommandSpec().options().stream())
            .map(OptionSpec::longestName)
            .toList();

    assertThat(quoted("--[a-z-]+")).containsAll(flags);
  }

  @Test
  void saysWhatToDoForEveryError() throws IOException {
    assertThat(quoted("[A-Z_]+"))
        .containsAll(Stream.of(Reason.values()).map(Reason::name).toList());
  }

  private static List<String> quoted(String form) throws IOException {
    return Pattern.compile("`(" + form + ")")
        .matcher(Files.readString(PAGE))
        .results()
        .map(match -> match.group(1))
        .toList();
  }
}
