package io.noticedb.it;

import static com.tngtech.archunit.base.DescribedPredicate.alwaysTrue;
import static com.tngtech.archunit.base.DescribedPredicate.describe;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.belongToAnyOf;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.equivalentTo;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAnyPackage;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static java.util.stream.Collectors.counting;
import static java.util.stream.Collectors.groupingBy;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import com.tngtech.archunit.library.Architectures;
import io.noticedb.tc.Sync;
import io.noticedb.tc.base.Health;
import io.noticedb.tc.base.LeaderState;
import io.noticedb.tc.log.LogRetention;
import io.noticedb.tc.log.RedoLog;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Holds the modules and packages to their layout. */
class LayeringTest {
  private static final int MAX_FILES = 32;

  /** Generated code is left out, though its uses are seen. */
  private static final JavaClasses PRODUCT =
      new ClassFileImporter()
          .withImportOption(ImportOption.Predefined.DO_NOT_INCLUDE_TESTS)
          .withImportOption(location -> !location.contains("/v1/"))
          .importPackages("io.noticedb");

  /** Every module may also use {@code concurrent}. */
  private static final Map<String, String> MAY_USE =
      Map.ofEntries(
          Map.entry("concurrent", ""),
          Map.entry("api", ""),
          Map.entry("spi", "api"),
          Map.entry("proto", "api"),
          Map.entry("rpc", "api proto"),
          Map.entry("recovery", "api spi"),
          Map.entry("dc", "api spi recovery"),
          Map.entry("tc", "api spi recovery"),
          Map.entry("embedded", "api spi recovery tc dc"),
          Map.entry("client", "api proto rpc"),
          Map.entry("server", "api spi proto rpc recovery tc dc"),
          Map.entry("backup", "api spi proto rpc recovery tc dc server"),
          Map.entry("replication", "api spi proto rpc recovery tc server"),
          Map.entry("transfer", "api"),
          Map.entry("torture", "api client"),
          Map.entry(
              "cli",
              "api spi proto rpc recovery tc dc embedded client server backup replication transfer"
                  + " torture"));

  @Test
  void modulesDependOneWay() {
    var layers = Architectures.layeredArchitecture().consideringOnlyDependenciesInLayers();
    for (String module : MAY_USE.keySet()) {
      layers =
          layers.layer(module).definedBy(describe(module, type -> moduleOf(type).equals(module)));
    }
    for (var module : MAY_USE.entrySet()) {
      String[] allowed = ("concurrent " + module.getValue()).split(" ");
      layers = layers.whereLayer(module.getKey()).mayOnlyAccessLayers(allowed);
    }
    layers.ensureAllClassesAreContainedInArchitecture().as("modules follow MAY_USE").check(PRODUCT);
  }

  /** The package {@code proto.security} is public API, so it kept its name in {@code rpc}. */
  private static String moduleOf(JavaClass type) {
    String name = type.getPackageName().replace("noticedb.proto.security", "noticedb.rpc");
    return name.startsWith("io.noticedb.") ? name.split("\\.", -1)[2] : "";
  }

  /** {@link Sync} is public API, so it cannot move down to the packages that use it. */
  @Test
  void packagesDependOneWay() {
    slices()
        .matching("io.noticedb.(**)")
        .should()
        .beFreeOfCycles()
        .ignoreDependency(alwaysTrue(), equivalentTo(Sync.class))
        .check(PRODUCT);
  }

  @Test
  void packagesAreSmallButForThePublicApi() {
    Map<String, Long> files =
        PRODUCT.stream()
            .filter(type -> type.isTopLevelClass() && !type.getName().endsWith("package-info"))
            .collect(groupingBy(JavaClass::getPackageName, counting()));
    files.remove("io.noticedb.api");

    assertThat(files.entrySet())
        .isNotEmpty()
        .filteredOn(each -> each.getValue() > MAX_FILES)
        .isEmpty();
  }

  @Test
  void theEnginesKnowNothingOfTheNetworksLibraries() {
    noClasses()
        .that()
        .resideInAnyPackage(
            packages("concurrent", "api", "spi", "recovery", "tc", "dc", "embedded"))
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage(
            "io.grpc..", "..netty..", "com.google.protobuf..", "com.google.common..")
        .check(PRODUCT);
  }

  /** So {@code server.store} has none, and can serve a front end other than gRPC. */
  @Test
  void wireTypesStayAtTheEdge() {
    noClasses()
        .that()
        .resideOutsideOfPackages(
            packages(
                "proto",
                "rpc",
                "client",
                "backup",
                "replication",
                "server.grpc",
                "server.dc",
                "server.monitoring"))
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("com.google.protobuf..", "io.grpc..", "io.noticedb.proto..v1")
        .check(PRODUCT);
  }

  /** The records through which other modules reach a TC have its parts as their components. */
  @Test
  void onlyTheTcTouchesItsParts() {
    noClasses()
        .that()
        .resideOutsideOfPackages(packages("tc"))
        .should()
        .dependOnClassesThat(
            resideInAnyPackage(packages("tc.mvcc", "tc.route", "tc.read", "tc.commit", "tc.ship"))
                .or(
                    belongToAnyOf(
                        RedoLog.class, LogRetention.class, Health.class, LeaderState.class)))
        .check(PRODUCT);
  }

  @Test
  void onlyReplicationKnowsRatis() {
    noClasses()
        .that()
        .resideOutsideOfPackages(packages("replication"))
        .should()
        .dependOnClassesThat()
        .resideInAPackage("org.apache.ratis..")
        .check(PRODUCT);
  }

  /** Patterns for these packages and those below them. */
  private static String[] packages(String... names) {
    return Stream.of(names).map(name -> "io.noticedb." + name + "..").toArray(String[]::new);
  }
}
