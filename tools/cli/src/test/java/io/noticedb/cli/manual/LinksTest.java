package io.noticedb.cli.manual;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Whatever the manual points to exists, and so does each page that other files point to. */
class LinksTest {
  private static final Path ROOT = Path.of("../..").toAbsolutePath().normalize();
  private static final Pattern UNTRACKED =
      Pattern.compile("\\.git|\\.build|\\.idea|target|node_modules|secrets|noticedb-.*");
  private static final List<Path> FILES = new ArrayList<>();

  @BeforeAll
  static void listFiles() throws IOException {
    addFilesUnder(ROOT);
  }

  @Test
  void everyLinkLeadsToAFileAndAHeading() throws IOException {
    List<String> broken = new ArrayList<>();
    for (Path page : files(".*\\.md")) {
      // The archive has this README at its top.
      Path folder = page.endsWith("tools/dist/README.md") ? ROOT : page.getParent();
      for (String link : find("\\]\\((?!https?:)([^)]+)\\)", prose(page))) {
        String[] parts = link.split("#", 2);
        Path target = parts[0].isEmpty() ? page : folder.resolve(parts[0]);
        if (!Files.exists(target) || (parts.length > 1 && !anchors(target).contains(parts[1]))) {
          broken.add(ROOT.relativize(page) + ": " + link);
        }
      }
    }
    assertThat(broken).isEmpty();
  }

  @Test
  void pagesThatCodeAndDeploymentsNameExist() throws IOException {
    for (Path file : files(".*\\.(java|proto|js|py|ya?ml|service)|(deploy|\\.ci)/[\\w-]+")) {
      assertThat(find("\\b(docs/[\\w/-]+\\.md)", Files.readString(file, ISO_8859_1)))
          .as("pages named in %s", file)
          .allMatch(page -> Files.exists(ROOT.resolve(page)));
    }
  }

  @Test
  void classesThatTheInternalsNameExist() throws IOException {
    Set<String> classes = new HashSet<>();
    for (Path source : files(".*\\.java")) {
      classes.add(source.getFileName().toString().replace(".java", ""));
    }
    for (Path page : files("docs/(internals/.*|contributing\\.md)")) {
      assertThat(find("`([A-Z][a-z]\\w+)`", prose(page)))
          .as("classes named in %s", page)
          .allMatch(classes::contains);
    }
  }

  private static void addFilesUnder(Path folder) throws IOException {
    try (Stream<Path> entries = Files.list(folder)) {
      for (Path entry : entries.toList()) {
        if (!Files.isDirectory(entry)) {
          FILES.add(entry);
        } else if (!UNTRACKED.matcher(entry.getFileName().toString()).matches()) {
          addFilesUnder(entry);
        }
      }
    }
  }

  private static List<Path> files(String regex) {
    List<Path> found =
        FILES.stream().filter(file -> ROOT.relativize(file).toString().matches(regex)).toList();
    assertThat(found).isNotEmpty();
    return found;
  }

  /** As GitHub makes them. */
  private static List<String> anchors(Path page) throws IOException {
    return find("(?m)^#+ (.*)", prose(page)).stream()
        .map(title -> title.toLowerCase(Locale.ROOT).replaceAll("[^\\w -]", "").replace(' ', '-'))
        .toList();
  }

  private static String prose(Path page) throws IOException {
    return Files.readString(page).replaceAll("(?ms)^```.*?^```", "");
  }

  private static List<String> find(String regex, String text) {
    return Pattern.compile(regex).matcher(text).results().map(match -> match.group(1)).toList();
  }
}
