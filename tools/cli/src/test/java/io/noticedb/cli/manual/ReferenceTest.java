package io.noticedb.cli.manual;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.rpc.Code;
import io.noticedb.api.Limits;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.cli.Main;
import io.noticedb.proto.Errors;
import io.noticedb.tc.base.TcOptions;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import picocli.CommandLine;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;

/** Holds the reference pages to the code. With {@code -Ddocs.update}, it regenerates them. */
class ReferenceTest {
  private static final Path ROOT = Path.of("../..");
  private static final Path PAGES = ROOT.resolve("docs/reference");
  private static final String MARK = "<!-- ReferenceTest generates the rest of this page. -->\n";

  @Test
  void listsEveryCommandAndFlag() throws IOException {
    CommandSpec main = new CommandLine(Main.class).getCommandSpec();
    assertGenerated("commands.md", sectionsUnder(main, new HashMap<>()));
  }

  /**
   * The kinds are copied from the page. Only a server knows them, so .ci/monitoring checks those.
   */
  @Test
  void listsEveryMetric() throws IOException {
    String page = Files.readString(PAGES.resolve("metrics.md"));
    Path help = Path.of("network/server/src/main/resources/io/noticedb/server/monitoring");
    StringBuilder table = new StringBuilder("\n| Name | Kind | Meaning |\n|---|---|---|\n");
    for (MatchResult metric : find("(?m)^([^#\\s]+) = (.*)", help.resolve("help.properties"))) {
      String name = "`" + metric.group(1) + "`";
      var kind = Pattern.compile(Pattern.quote(name) + " \\| (\\w+)").matcher(page);
      table.append(row(name, kind.find() ? kind.group(1) : "Gauge", metric.group(2)));
    }
    assertGenerated("metrics.md", table.toString());
  }

  @Test
  void listsEveryCallAndStatus() throws IOException {
    StringBuilder page = new StringBuilder();
    for (String service : List.of("Store", "Multiplex", "Group", "Backup")) {
      String file = "noticedb/v1/" + service.toLowerCase(Locale.ROOT) + ".proto";
      page.append("\n## %s\n\nFrom `%s`.\n\n".formatted(service, file));
      page.append("| Call | Takes | Returns | Meaning |\n|---|---|---|---|\n");
      String call = "((?: *//.*\n)*) *rpc (\\w+)\\((.*)\\) returns \\((.*)\\)";
      for (MatchResult rpc : find(call, Path.of("proto/src/main/protobuf", file))) {
        String comment = rpc.group(1).replaceAll("(\\s*//)+", "").strip();
        page.append(row("`" + rpc.group(2) + "`", rpc.group(3), rpc.group(4), comment));
      }
    }
    page.append("\n## Statuses\n\n| Reason | gRPC status | Java exception |\n|---|---|---|\n");
    for (Reason reason : Reason.values()) {
      NoticeDbException failure = reason.exception("");
      Code status = Code.forNumber(Errors.statusOf(failure).getCode());
      page.append(row("`" + reason + "`", status.name(), failure.getClass().getSimpleName()));
    }
    assertGenerated("grpc.md", page.toString());
  }

  @Test
  void saysWhatToDoForEveryError() throws IOException {
    assertThat(find("`([A-Z_]+)`(?=.*\\|.*\\|.*\\|)", Path.of("docs/reference/errors.md")))
        .map(match -> match.group(1))
        .containsExactlyInAnyOrderElementsOf(Stream.of(Reason.values()).map(Reason::name).toList());
  }

  @Test
  void statesTheLimitsThatTheCodeHas() throws IOException {
    TcOptions defaults = TcOptions.defaults();
    assertThat(Files.readString(PAGES.resolve("limits.md")).replace(",", ""))
        .contains(
            "| Key | %s KiB".formatted(Limits.MAX_KEY_BYTES >> 10),
            "| Value | %s MiB".formatted(Limits.MAX_VALUE_BYTES >> 20),
            "| Commit id | %s bytes".formatted(Limits.MAX_COMMIT_ID_BYTES),
            "`getAll` | %s MiB".formatted(Limits.MAX_GET_ALL_BYTES >> 20),
            "%s MiB | `--max-transaction-size`".formatted(defaults.maxTransactionBytes() >> 20),
            "%s min | `--max-transaction-age`".formatted(defaults.maxTransactionAge().toMinutes()),
            "%s s | `--max-transaction-idle`".formatted(defaults.maxTransactionIdle().toSeconds()),
            "%s | `--max-open-transactions`".formatted(defaults.maxOpenTransactions()),
            "%s MiB | `--max-read-set`".formatted(defaults.maxReadSetBytes() >> 20),
            "%s | `--max-watches`".formatted(defaults.maxWatches()),
            "%s min | `--watch-history`".formatted(defaults.watchHistory().toMinutes()),
            "%s GiB | `--watch-history-size`".formatted(defaults.watchHistoryBytes() >> 30));
  }

  @Test
  void headlineRatiosAreThoseOfTheBenchmarks() throws IOException {
    assertThat(find("[\\d.]+×", Path.of("README.md")))
        .isNotEmpty()
        .map(ratio -> "| " + ratio.group() + " |")
        .allMatch(Files.readString(ROOT.resolve("docs/benchmarks.md"))::contains);
  }

  private static void assertGenerated(String name, String generated) throws IOException {
    Path page = PAGES.resolve(name);
    String text = Files.readString(page);
    assertThat(text).contains(MARK);
    String fresh = text.substring(0, text.indexOf(MARK)) + MARK + generated;
    if (Boolean.getBoolean("docs.update")) {
      Files.writeString(page, fresh);
    }
    assertThat(Files.readString(page))
        .withFailMessage(
            "docs/reference/%s is stale; regenerate it with: mvn test -pl :cli -am"
                + " -Dtest=ReferenceTest -Dsurefire.failIfNoSpecifiedTests=false -Ddocs.update",
            name)
        .isEqualTo(fresh);
  }

  /** A flag is described under the first command that has it, which {@code firstUses} records. */
  private static String sectionsUnder(CommandSpec parent, Map<String, String> firstUses) {
    StringBuilder page = new StringBuilder();
    for (CommandLine line : parent.subcommands().values()) {
      CommandSpec command = line.getCommandSpec();
      String name = command.qualifiedName().substring("noticedb ".length());
      StringBuilder rows = new StringBuilder();
      Map<String, List<String>> shared = new LinkedHashMap<>();
      for (OptionSpec flag : command.options()) {
        if (!flag.inherited() && !flag.hidden()) {
          String first = firstUses.putIfAbsent(row(flag), name);
          if (first == null) {
            rows.append(row(flag));
          } else {
            shared.computeIfAbsent(first, absent -> new ArrayList<>()).add(usage(flag));
          }
        }
      }
      rows.insert(
          0, command.positionalParameters().stream().map(ReferenceTest::row).collect(joining()));
      page.append(
          "\n## %s\n\n%s\n"
              .formatted(name, String.join(" ", command.usageMessage().description())));
      page.append(rows.isEmpty() ? "" : "\n| Argument | Meaning |\n|---|---|\n" + rows);
      shared.forEach(
          (first, flags) ->
              page.append(
                  "\nAs for [%s](#%s): %s.\n"
                      .formatted(first, first.replace(' ', '-'), String.join(", ", flags))));
      page.append(sectionsUnder(command, firstUses));
    }
    return page.toString();
  }

  private static String usage(ArgSpec argument) {
    if (argument instanceof OptionSpec flag) {
      return "`"
          + flag.longestName()
          + (flag.arity().min() > 0 ? " " + flag.paramLabel() : "")
          + "`";
    }
    return "`" + argument.paramLabel() + (argument.isMultiValue() ? "..." : "") + "`";
  }

  private static String row(ArgSpec argument) {
    return row(usage(argument), String.join(" ", argument.description()));
  }

  private static String row(String... cells) {
    return Stream.of(cells)
        .map(cell -> cell.replace("|", "\\|"))
        .collect(joining(" | ", "| ", " |\n"));
  }

  private static List<MatchResult> find(String regex, Path file) throws IOException {
    return Pattern.compile(regex).matcher(Files.readString(ROOT.resolve(file))).results().toList();
  }
}
