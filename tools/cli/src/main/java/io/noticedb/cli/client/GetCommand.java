package io.noticedb.cli.client;

import io.noticedb.api.Entry;
import io.noticedb.api.Keys;
import io.noticedb.cli.process.CommandException;
import io.noticedb.cli.process.ExitCodes;
import io.noticedb.cli.text.Output;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "get", description = "Print a key's value, or several keys from one snapshot.")
public final class GetCommand extends KeyCommand {
  @Parameters(arity = "1..*", paramLabel = "KEY")
  List<String> keys = new ArrayList<>();

  @Option(names = "--missing-ok", description = "Pass over an absent key, which is else an error.")
  boolean missingOk;

  @Mixin AtOption at = new AtOption();

  @Override
  public void apply(TransactionScope scope, Output out) {
    read(scope, entry -> print(entry, keys.size() > 1, out));
  }

  @Override
  void applyAlone(TransactionScope scope, Output out) {
    if (keys.size() > 1 || json || encoding.hex || invocation().isTerminal()) {
      apply(scope, out);
    } else {
      read(scope, entry -> out.exact(entry.value()));
    }
  }

  private void read(TransactionScope scope, Consumer<Entry> found) {
    List<byte[]> wanted = keys.stream().map(encoding::parse).toList();
    List<@Nullable Entry> entries = new ArrayList<>();
    at.read(scope, reads -> entries.addAll(reads.getAll(wanted)));
    List<byte[]> absent = new ArrayList<>();
    for (int i = 0; i < wanted.size(); i++) {
      Entry entry = entries.get(i);
      if (entry == null) {
        absent.add(wanted.get(i));
      } else {
        found.accept(entry);
      }
    }
    if (!absent.isEmpty() && !missingOk) {
      String others = absent.size() == 1 ? "" : " and %s more".formatted(absent.size() - 1);
      throw new CommandException(
          ExitCodes.NEGATIVE, "key " + Keys.describe(absent.get(0)) + others + " not found", null);
    }
  }
}
