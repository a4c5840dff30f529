package io.noticedb.torture;

import static java.util.Objects.requireNonNull;

import io.noticedb.torture.cluster.Launcher;
import io.noticedb.torture.cluster.RepeatedCommand;
import io.noticedb.torture.cluster.RepeatedCommand.Exit;
import io.noticedb.torture.cluster.StoreFailure;
import io.noticedb.torture.cluster.StoreNode;
import io.noticedb.torture.cluster.StoreNode.Dc;
import io.noticedb.torture.workload.Recipe;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Changes a store's layout with an operator's commands, while the faults go on: it grows from one
 * DC to four, loses one and rebuilds it, and shrinks to two. One thread may call.
 */
final class Reshaping implements AutoCloseable {
  private static final Pattern OWNER = Pattern.compile("\"dc\":\"([^\"]+)\"");
  private static final Duration ABSENCE = Duration.ofSeconds(4);

  /** A crash makes a move begin again, so a stage that takes longer is spared further faults. */
  private static final Duration PATIENCE = Duration.ofSeconds(20);

  /** Does what it can without waiting, and says whether it is done. */
  private interface Step {
    boolean advance() throws IOException, InterruptedException;
  }

  private interface Action {
    void run() throws IOException, InterruptedException;
  }

  /** Steps that follow each other without a pause. */
  private record Stage(String goal, List<Step> steps) {}

  private final StoreNode node;
  private final Duration length;
  private final Consumer<String> journal;
  private final RepeatedCommand operator;
  private final List<Stage> stages = new ArrayList<>();

  private int stage;
  private int step;
  private boolean underWay;
  private BooleanSupplier isDue = () -> false;
  private BooleanSupplier isOverdue = () -> false;
  private BooleanSupplier absenceIsOver = () -> false;
  private int repeats;

  Reshaping(Plan plan, StoreNode node, Launcher launcher, Consumer<String> journal)
      throws IOException {
    this.node = node;
    this.journal = journal;
    length = plan.duration();
    operator = new RepeatedCommand(requireNonNull(plan.operator()), launcher.folder(), journal);

    List<Dc> dcs = new ArrayList<>(node.dcs());
    List<String> firstKeys = Recipe.firstKeys(3);
    for (List<String> range :
        List.of(
            List.of("--start", firstKeys.get(1)),
            List.of("--start", Recipe.BULK + "/", "--end", firstKeys.get(1)),
            List.of("--start", firstKeys.get(2), "--end", Recipe.LISTS + "/"))) {
      Dc dc = node.prepareDc();
      dcs.add(dc);
      List<String> move = new ArrayList<>(List.of("layout", "move", "--to", dc.link().address()));
      move.addAll(range);
      stage("grow to %s DCs".formatted(dcs.size()), once(() -> node.enlist(dc)), command(move));
    }
    stage("find four DCs in the layout", ownersAre(dcs));

    Random random = new Random(plan.seed());
    Collections.shuffle(dcs, random);
    keepAway(dcs.get(0));
    destroyAndRebuild(dcs.get(1), launcher.folder().resolve("backups").toString());
    Collections.shuffle(dcs, random);
    while (dcs.size() > 2) {
      drain(dcs.remove(0), dcs);
    }
  }

  private void keepAway(Dc dc) {
    stage(
        "keep %s away".formatted(dc.server().name),
        once(() -> absenceIsOver = Watchdog.after(ABSENCE)),
        () -> {
          dc.link().sever(); // Again and again, since a fault of the link ends by mending it.
          return absenceIsOver.getAsBoolean();
        },
        once(dc.link()::mend));
  }

  private void destroyAndRebuild(Dc dc, String backups) {
    stage(
        "destroy %s and rebuild it".formatted(dc.server().name),
        command(List.of("backup", backups)),
        once(() -> node.wipe(dc)),
        command(List.of("layout", "rebuild", dc.link().address(), "--from", backups)));
  }

  private void drain(Dc dc, List<Dc> others) {
    String address = dc.link().address();
    // A run that was cut short may have drained it all the same.
    Predicate<Exit> drained =
        exit -> exit.code() == 0 || exit.complaint().contains("no DC at " + address + " has keys");
    stage(
        "shrink to %s DCs, without %s".formatted(others.size(), dc.server().name),
        command(List.of("layout", "balance", "--remove", address), drained, exit -> {}),
        ownersAre(others),
        once(() -> node.retire(dc)));
  }

  private Step ownersAre(List<Dc> dcs) {
    Set<String> expected = dcs.stream().map(dc -> dc.link().address()).collect(Collectors.toSet());
    return command(
        List.of("layout", "list", "--json"),
        exit -> exit.code() == 0,
        exit -> checkOwners(expected, exit.lines()));
  }

  /** Throws unless the lines of {@code layout list --json} name just these DCs. */
  static void checkOwners(Set<String> expected, List<String> lines) {
    Set<String> owners =
        lines.stream()
            .flatMap(line -> OWNER.matcher(line).results())
            .map(match -> match.group(1))
            .collect(Collectors.toSet());
    if (!owners.equals(expected)) {
      throw new StoreFailure("the keys are at %s, and should be at %s".formatted(owners, expected));
    }
  }

  private Step command(List<String> words) {
    return command(words, exit -> exit.code() == 0, exit -> {});
  }

  private Step command(List<String> words, Predicate<Exit> isDone, Consumer<Exit> check) {
    List<String> arguments =
        Stream.concat(words.stream(), Stream.of("--server", node.toTc.address())).toList();
    return () -> {
      Optional<Exit> exit = node.isUp() ? operator.poll(arguments) : Optional.empty();
      Optional<Exit> done = exit.filter(isDone);
      repeats += exit.isPresent() && done.isEmpty() ? 1 : 0;
      done.ifPresent(check);
      return done.isPresent();
    };
  }

  private static Step once(Action action) {
    return () -> {
      action.run();
      return true;
    };
  }

  private void stage(String goal, Step... steps) {
    stages.add(new Stage(goal, List.of(steps)));
  }

  /** Goes on with the plan, whose stages are spread over the drill's length. Does not wait. */
  void advance() throws IOException, InterruptedException {
    if (!underWay && !isComplete() && isDue.getAsBoolean()) {
      journal.accept(stages.get(stage).goal);
      underWay = true;
      isDue = Watchdog.after(length.dividedBy(stages.size()));
      isOverdue = Watchdog.after(PATIENCE);
    }
    while (underWay && stages.get(stage).steps.get(step).advance()) {
      if (++step == stages.get(stage).steps.size()) {
        underWay = false;
        step = 0;
        stage++;
      }
    }
  }

  /** Lets the plan begin, and waits for the end of a stage that the faults have held up. */
  void catchUp(Watchdog watchdog) throws IOException, InterruptedException {
    int current = stage;
    if (underWay && isOverdue.getAsBoolean()) {
      journal.accept("spare the store until it can " + stages.get(current).goal);
      for (Dc dc : node.dcs()) {
        dc.server().disarm(); // The TC's points stay, since the last of them ends a move.
      }
      watchdog.await("the store did not " + stages.get(current).goal, () -> stage > current);
      node.armAlways();
    } else if (!underWay && current == 0) {
      isDue = () -> true;
    }
  }

  boolean isComplete() {
    return stage == stages.size();
  }

  /** A line of the verdict. */
  String summary() {
    return "Layout: %s of %s stages done, and %s commands given again"
        .formatted(stage, stages.size(), repeats);
  }

  @Override
  public void close() {
    operator.close();
  }
}
