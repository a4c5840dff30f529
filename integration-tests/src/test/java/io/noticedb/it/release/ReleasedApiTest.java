package io.noticedb.it.release;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Store;
import io.noticedb.api.Transaction;
import io.noticedb.api.Watch;
import japicmp.cmp.JApiCmpArchive;
import japicmp.cmp.JarArchiveComparator;
import japicmp.cmp.JarArchiveComparatorOptions;
import japicmp.config.Options;
import japicmp.filter.BehaviorFilter;
import japicmp.filter.ClassFilter;
import japicmp.filter.FieldFilter;
import japicmp.model.JApiClass;
import japicmp.output.stdout.StdoutOutputGenerator;
import java.io.File;
import java.io.IOException;
import java.lang.reflect.Method;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javassist.CtBehavior;
import javassist.bytecode.Descriptor;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Has japicmp compare the promised Java types. A type may move to another jar, as long as the
 * artifact that brought it to a program still does.
 */
@NeedsRelease
class ReleasedApiTest {
  /** Of these classes, only the methods of the interface are promised. */
  private static final Map<String, Class<?>> PARTLY_PROMISED =
      Map.of(
          "io.noticedb.tc.TransactionComponent", Store.class,
          "io.noticedb.tc.LocalTransaction", Transaction.class,
          "io.noticedb.tc.LocalWatch", Watch.class);

  /** Each name is of a package without those below it, or of a class with those nested in it. */
  @ParameterizedTest(name = "{0}")
  @CsvSource({
    "api, api",
    "proto, proto.v1",
    "client, api client proto.security.Credentials proto.security.Identity proto.security.Trust",
    "embedded, api embedded recovery.FailPoints tc.Sync tc.TransactionComponent"
        + " tc.LocalTransaction tc.LocalWatch"
  })
  void programsThatDependOnTheArtifactStillCompileAndLink(String artifact, String names)
      throws IOException {
    List<Path> current = classPathOf(artifact);
    JarArchiveComparatorOptions options = options(Release.JARS, current);
    List<String> promised = Stream.of(names.split(" ")).map("io.noticedb."::concat).toList();
    options
        .getFilters()
        .getIncludes()
        .add(
            (ClassFilter) type -> promised.stream().anyMatch(name -> covers(name, type.getName())));

    List<JApiClass> compared =
        new JarArchiveComparator(options).compare(archives(Release.JARS), archives(current));

    assertThat(promised)
        .as("names that the release has")
        .allMatch(
            name -> compared.stream().anyMatch(type -> covers(name, type.getFullyQualifiedName())));
    List<JApiClass> broken = compared.stream().filter(ReleasedApiTest::isBroken).toList();
    assertThat(broken).withFailMessage(() -> describe(broken)).isEmpty();
  }

  /** A new proto field adds methods to an interface that only generated code implements. */
  private static boolean isBroken(JApiClass type) {
    boolean generated = type.getFullyQualifiedName().matches(".*\\.v1\\..*OrBuilder");
    return !type.isBinaryCompatible() || (!type.isSourceCompatible() && !generated);
  }

  private static boolean covers(String name, String className) {
    return name.equals(className.replaceFirst("\\.[^.]*$", ""))
        || name.equals(className.replaceFirst("\\$.*", ""));
  }

  private static JarArchiveComparatorOptions options(List<Path> released, List<Path> current) {
    JarArchiveComparatorOptions options = new JarArchiveComparatorOptions();
    options.setClassPathMode(JarArchiveComparatorOptions.ClassPathMode.TWO_SEPARATE_CLASSPATHS);
    options.setOldClassPath(released.stream().map(Path::toString).toList());
    options.setNewClassPath(current.stream().map(Path::toString).toList());
    options.getFilters().getExcludes().add((BehaviorFilter) ReleasedApiTest::isInternal);
    options
        .getFilters()
        .getExcludes()
        .add(
            (FieldFilter)
                field -> PARTLY_PROMISED.containsKey(field.getDeclaringClass().getName()));
    return options;
  }

  private static boolean isInternal(CtBehavior method) {
    Class<?> promised = PARTLY_PROMISED.get(method.getDeclaringClass().getName());
    String signature = method.getName() + Descriptor.toString(method.getSignature());
    return promised != null
        && Stream.of(promised.getMethods())
            .map(ReleasedApiTest::signature)
            .noneMatch(signature::equals);
  }

  private static String signature(Method method) {
    return Stream.of(method.getParameterTypes())
        .map(Class::getTypeName)
        .collect(Collectors.joining(",", method.getName() + "(", ")"));
  }

  /** The artifact's jar, and those that Maven lists as its dependencies for compiling. */
  private static List<Path> classPathOf(String artifact) throws IOException {
    Stream<Path> own =
        paths(System.getProperty("java.class.path"))
            .filter(jar -> jar.getFileName().toString().matches(artifact + "-\\d.*\\.jar"));
    String listed = Files.readString(Path.of(System.getProperty("classPaths"), artifact));
    return Stream.concat(own, paths(listed)).toList();
  }

  private static Stream<Path> paths(String classPath) {
    return Stream.of(classPath.split(File.pathSeparator)).map(Path::of);
  }

  private static List<JApiCmpArchive> archives(List<Path> jars) {
    return jars.stream().map(jar -> new JApiCmpArchive(jar.toFile(), "")).toList();
  }

  private static String describe(List<JApiClass> broken) {
    Options report = Options.newDefault();
    report.setOutputOnlyModifications(true);
    return new StdoutOutputGenerator(report, new ArrayList<>(broken)).generate();
  }
}
