package io.noticedb.cli.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.proto.security.Role;
import io.noticedb.proto.security.Tokens;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class AuthFileTest {
  @TempDir Path folder;

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
  void readsCommentsQuotesAndEscapesAsWindowsSavesThem(String charset) throws IOException {
    String text =
        "\ufeff# Who may call\r\n\r\n-one\tADMIN\r\n two ro \"caf\u00e9 \\xff\" # Reports\r\n";
    Tokens tokens =
        AuthFile.read(Files.writeString(folder.resolve("auth"), text, Charset.forName(charset)));

    assertThat(tokens.find("-one").role()).isEqualTo(Role.ADMIN);
    assertThat(tokens.find("-one").keyPrefix()).isEmpty();
    assertThat(tokens.find("two").keyPrefix()).isEqualTo(HexFormat.of().parseHex("636166c3a920ff"));
    assertThat(tokens.find("three")).isNull();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          secret            | expected TOKEN
          secret;rw         | expected TOKEN
          rw secret         | the second word
          secret rw a b     | quote a prefix
          secret rw ''      | the prefix is empty
          secret rw #tag/   | a prefix or a comment
          secret-first rw   | given twice
          secret\u00e9 rw   | printable ASCII
          secret rw "open   | never closed
          """)
  void namesTheLineAndTheCauseButNoWordOfIt(String line, String cause) throws IOException {
    Path file = Files.writeString(folder.resolve("auth"), "secret-first ro\n" + line);

    assertThatThrownBy(() -> AuthFile.read(file))
        .hasMessageContainingAll("line 2", cause)
        .hasMessageNotContaining("secret");
  }

  @Test
  void doesNotShowLinesThatWereGivenInPlaceOfThePath() {
    assertThatThrownBy(() -> AuthFile.read(Path.of("secret admin")))
        .hasMessageContaining("save those in a file")
        .hasMessageNotContaining("secret");
  }

  @Test
  void refusesAFileWithoutTokens() throws IOException {
    Path file = Files.writeString(folder.resolve("auth"), "# Nobody yet\n");

    assertThatThrownBy(() -> AuthFile.read(file)).hasMessageContaining("has no token");
  }
}
