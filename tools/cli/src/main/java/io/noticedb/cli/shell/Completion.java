package io.noticedb.cli.shell;

import io.noticedb.api.Entry;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reads;
import io.noticedb.api.Scan;
import io.noticedb.cli.client.GetCommand;
import io.noticedb.cli.client.WriteCommand;
import io.noticedb.cli.text.SafeText;
import io.noticedb.cli.text.Words;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import picocli.CommandLine;
import picocli.CommandLine.Model.OptionSpec;

/**
 * What Tab offers: commands, their options, and the stored keys that need no quotes. Keys come from
 * {@code store}, so that completing one is no read of a transaction.
 */
record Completion(Map<String, CommandLine> commands, Reads store, boolean hex) {
  private static final int MAX_KEYS = 100;
  private static final Pattern PLAIN =
      Pattern.compile("(?![-#])[\\p{L}\\p{N}\\p{Punct}&&[^\\\\\"']]+");
  private static final Set<String> KEY_OPTIONS = Set.of("--prefix", "--start", "--end", "--if-key");

  /** What may stand for {@code word} after the words {@code before} it. */
  List<String> of(List<String> before, String word) {
    return choices(before, word).stream().filter(choice -> choice.startsWith(word)).toList();
  }

  private Collection<String> choices(List<String> before, String word) {
    if (before.isEmpty() || before.equals(List.of("help"))) {
      return commands.keySet();
    }
    CommandLine command = commands.get(before.get(0).toLowerCase(Locale.ROOT));
    if (command == null) {
      return List.of();
    }
    if (word.startsWith("-")) {
      return command.getCommandSpec().options().stream().map(OptionSpec::longestName).toList();
    }
    Object kind = command.getCommand();
    boolean takesKey =
        KEY_OPTIONS.contains(before.get(before.size() - 1))
            || kind instanceof GetCommand
            || (kind instanceof WriteCommand && before.size() == 1);
    return takesKey && !hex && !before.contains("--hex") ? keys(word) : List.of();
  }

  private List<String> keys(String prefix) {
    try {
      List<Entry> found =
          store.scan(Scan.prefix(Words.bytes(prefix)).keysOnly().limit(MAX_KEYS + 1)).toList();
      // Given part of the list, the reader would complete a prefix that other keys lack.
      return found.size() > MAX_KEYS
          ? List.of()
          : found.stream()
              .map(entry -> SafeText.escape(entry.key()))
              .filter(PLAIN.asMatchPredicate())
              .toList();
    } catch (NoticeDbException e) {
      return List.of(); // The command will say what is wrong.
    }
  }
}
