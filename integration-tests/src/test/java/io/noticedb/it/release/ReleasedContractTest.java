package io.noticedb.it.release;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.platform.engine.discovery.DiscoverySelectors.selectClass;

import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.platform.launcher.core.LauncherDiscoveryRequestBuilder;
import org.junit.platform.launcher.core.LauncherFactory;
import org.junit.platform.launcher.listeners.SummaryGeneratingListener;

/** Runs the release's own tests of what a Store must do, as the release compiled them. */
@NeedsRelease
class ReleasedContractTest {
  /** The old test starts its servers from {@code java.class.path}, so they are of this checkout. */
  @Test
  void theReleasedClientWorksWithTheCurrentServers() throws ClassNotFoundException {
    List<Path> released =
        Stream.concat(Stream.of(Release.TEST_CLASSES), Release.JARS.stream()).toList();
    String testLibraries = "org\\.(junit|opentest4j|assertj|awaitility|hamcrest)\\..*";

    assertPasses("RemoteContractTest", Release.loader(released, testLibraries));
  }

  @Test
  void aReleasedProgramWorksWithTheCurrentLibrary() throws ClassNotFoundException {
    String allButTheTests = "(?!io\\.noticedb\\.it\\.).*";

    assertPasses(
        "EmbeddedContractTest", Release.loader(List.of(Release.TEST_CLASSES), allButTheTests));
  }

  private static void assertPasses(String test, ClassLoader loader) throws ClassNotFoundException {
    SummaryGeneratingListener results = new SummaryGeneratingListener();
    LauncherFactory.create()
        .execute(
            LauncherDiscoveryRequestBuilder.request()
                .selectors(selectClass(loader.loadClass("io.noticedb.it.contract." + test)))
                .build(),
            results);

    StringWriter failures = new StringWriter();
    results.getSummary().printFailuresTo(new PrintWriter(failures));
    assertThat(failures.toString()).isEmpty();
    assertThat(results.getSummary().getTestsSucceededCount())
        .isPositive()
        .isEqualTo(results.getSummary().getTestsFoundCount());
  }
}
