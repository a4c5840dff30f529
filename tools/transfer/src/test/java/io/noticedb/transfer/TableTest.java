package io.noticedb.transfer;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import io.noticedb.api.Entry;
import io.noticedb.api.Limits;
import java.nio.charset.Charset;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class TableTest {
  private static final String CLEAN = "key,value\na,café\nb,\"1, 2\"\n";
  private static final List<Entry> RECORDS =
      List.of(Samples.entry("a", "café"), Samples.entry("b", "1, 2"));

  static Stream<Arguments> savedForms() {
    return Stream.of(
        arguments(CLEAN, ""),
        arguments(CLEAN.replace("\n", "\r\n"), ""),
        arguments(CLEAN.replace("\n", "\r"), ""),
        arguments(CLEAN.strip(), ""),
        arguments(CLEAN + ",\n , \n\n\u001a", ""),
        arguments("Report,\n,\n" + CLEAN, ""),
        arguments("# Exported: today, at noon\n\n" + CLEAN, ""),
        arguments("Exported,today\n" + CLEAN, "skip=1"),
        arguments("sep=:\nkey:value\na:café\nb:1, 2\n", ""),
        arguments("Report, final\n\nkey;value\na;café\nb;1, 2\n", ""),
        arguments("key\tvalue\na\tcafé\nb\t1, 2\n", ""),
        arguments("key|value\na|café\nb|1, 2\n", ""),
        arguments(" KEY\u00a0,Value ,,\na, café ,,\n\n  \nb, \"1, 2\" ,,\n", ""),
        arguments("note,value,key\nx,café,a\n,\"1, 2\",b\n", ""),
        arguments("key_hex,value_base64\n61,Y2Fmw6k=\n62,MSwgMg==\n", ""),
        arguments("id,name\na,café\nb,\"1, 2\"\n", ""),
        arguments("n;Clé;Prix  TTC\n1;a;café\n2;b;1, 2\n", "key=cle\u0301 value=3"),
        arguments("Menu\ndish,drink\na,café\nb,\"1, 2\"\n", "header=true"),
        arguments("a;café\nb;1, 2\n", "header=false"),
        arguments("café,7,a\n\"1, 2\",8,b\n", "key=3 value=1"));
  }

  @ParameterizedTest
  @MethodSource("savedForms")
  void aTableReadsTheSameHoweverItWasSaved(String file, String settings) {
    assertThat(Samples.load(file, Samples.layout(Format.CSV, settings))).isEqualTo(RECORDS);
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"})
  void unicodeNeedsNoFlagWithOrWithoutAMark(String encoding) {
    Charset charset = Charset.forName(encoding);
    byte[] marked = ("\ufeff" + CLEAN).getBytes(charset);

    assertThat(Samples.load(CLEAN.getBytes(charset), Samples.inferred(Format.CSV)))
        .isEqualTo(RECORDS);
    assertThat(Samples.load(marked, Samples.inferred(Format.CSV))).isEqualTo(RECORDS);
    assertThat(Samples.load(marked, Samples.layout(Format.CSV, "encoding=cp1252")))
        .isEqualTo(RECORDS);
  }

  @ParameterizedTest
  @CsvSource({
    "UTF-16LE, UTF-16, k",
    "UTF-32LE, UTF-32, k",
    "UTF-16BE, UTF-16, 가",
    "UTF-32BE, UTF-32BE, 一",
    "UTF-32LE, UTF-32LE, 一"
  })
  void theFlagReadsAFileWithoutAMarkWhateverItBeginsWith(String saved, String flag, String title) {
    byte[] file = (title + "\n" + CLEAN).getBytes(Charset.forName(saved));

    assertThat(Samples.load(file, Samples.layout(Format.CSV, "encoding=" + flag)))
        .isEqualTo(RECORDS);
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"})
  void aFileWithNothingButAMarkIsEmpty(String encoding) {
    byte[] file = "\ufeff".getBytes(Charset.forName(encoding));

    assertThat(Samples.load(file, Samples.inferred(Format.CSV))).isEmpty();
  }

  @Test
  void aCodePageMustBeNamed() {
    byte[] file = CLEAN.replace('\n', '\r').getBytes(ISO_8859_1);

    assertThatThrownBy(() -> Samples.load(file, Samples.inferred(Format.CSV)))
        .hasMessageStartingWith("line 2: the byte 0xe9 is not UTF-8")
        .hasMessageContaining("--encoding");
    assertThat(Samples.load(file, Samples.layout(Format.CSV, "encoding=cp1252")))
        .isEqualTo(RECORDS);
  }

  static Stream<Arguments> doubtfulForms() {
    return Stream.of(
        arguments("dish,drink\ntea,milk\n", "", 1, "--header or --no-header"),
        arguments("country,2023\nPeru,34\n", "", 1, "--header or --no-header"),
        arguments("0,1\n5,6\n", "", 1, "--header or --no-header"),
        arguments("Report,\n1,2\n3,4\n", "", 1, "--header or --no-header"),
        arguments("a,1\nb,2\nkey,value\n", "", 1, "--skip-lines 2"),
        arguments("a;1,5\nb;2,5\n", "", 1, "--delimiter"),
        arguments("id,name,city\n1,Ann,Rome\n", "", 1, "--key-column"),
        arguments("key,name,city\n1,Ann,Rome\n", "", 1, "--value-column"),
        arguments("key,value,Value\na,1,2\n", "", 1, "columns 2 and 3"),
        arguments("\nid,name\n1,Ann\n", "key=code", 2, "no column is named \"code\""),
        arguments(CLEAN, "value=3", 1, "no column \"3\""),
        arguments(CLEAN, "key=2", 1, "both key and value"),
        arguments(CLEAN + "c,1,5\n", "", 4, "put quotes"),
        arguments("key,value,note\na,1,\nb,1,5,\n", "", 3, "put quotes"),
        arguments(CLEAN + "c,\"x\r\ny\"\n```\n", "", 6, "ends before column 2"),
        arguments(CLEAN + ",3\n", "", 4, "the key is empty"),
        arguments(CLEAN + "\ufeff" + CLEAN, "", 4, "repeats the header"),
        arguments(CLEAN + "c,\"open\nd,4\n", "", 4, "--no-quotes"),
        arguments(CLEAN + "c,\"so\" called\n", "", 4, "--no-quotes"),
        arguments(CLEAN + "c,\0\n", "", 4, "NUL"),
        arguments("PK\3\4", "", 1, "workbook"),
        arguments("key,value,expires_at_unix_millis\na,1,1.8E+12\n", "", 2, "every digit"),
        arguments("key,value,backslash_escapes\na,C:\\temp,yes\n", "", 2, "no known escape"));
  }

  @ParameterizedTest
  @MethodSource("doubtfulForms")
  void doubtNamesTheLineAndTheCure(String file, String settings, int line, String cure) {
    assertThatThrownBy(() -> Samples.load(file, Samples.layout(Format.CSV, settings)))
        .isInstanceOf(TransferException.class)
        .hasMessageStartingWith("line " + line + ": ")
        .hasMessageContaining(cure);
  }

  @Test
  void anExportThatWasCutWithinAValueIsRefused() {
    String whole =
        new String(Samples.export(List.of(Samples.entry("k", "value")), Format.CSV), UTF_8);
    String cut = whole.substring(0, whole.lastIndexOf("lue"));

    assertThat(Samples.load(whole.strip(), Samples.inferred(Format.CSV))).hasSize(1);
    assertThatThrownBy(() -> Samples.load(cut, Samples.inferred(Format.CSV)))
        .hasMessageContaining("cut short");
  }

  @Test
  void quotedTextIsKeptAsItIs() {
    assertThat(
            Samples.load(
                "key,value\r\" a\",\"x\r\ny\rz\n\"\"\"\rb,\r", Samples.inferred(Format.CSV)))
        .containsExactly(Samples.entry(" a", "x\r\ny\rz\n\""), Samples.entry("b", ""));
  }

  @Test
  void spacesAndQuotesCanBeText() {
    Layout verbatim = Samples.layout(Format.TSV, "no-quotes keep-spaces");

    assertThat(Samples.load("key\tvalue\n\"a\t b \n", verbatim))
        .containsExactly(Samples.entry("\"a", " b "));
  }

  @Test
  void whatWasInferredOrDroppedIsNoted() {
    assertThat(notes(CLEAN)).isEmpty();
    assertThat(notes(CLEAN + "e\u0301,1")).singleElement().asString().contains("accents", "line 4");
    assertThat(notes(CLEAN + "c,1\u00a0kg")).singleElement().asString().contains("no-break");
    assertThat(notes("a,1\nb,2\n")).singleElement().asString().contains("line 1 as a record");
    assertThat(notes("Title\nid,name\na,1\nb, 2\n"))
        .satisfiesExactly(
            note -> assertThat(note).contains("title"),
            note -> assertThat(note).contains("keys from column 1"),
            note -> assertThat(note).contains("line 4", "--keep-spaces"));
  }

  private static List<String> notes(String file) {
    return Samples.reading(file.getBytes(UTF_8), Samples.inferred(Format.CSV), 1)
        .check(Samples.CLOCK)
        .notes();
  }

  @Test
  void aRowIsBoundedInLengthAndInFields() {
    String longLine = "x".repeat(Limits.MAX_VALUE_BYTES) + "\n";

    assertThatThrownBy(
            () -> Samples.load(CLEAN + "c,\"" + longLine.repeat(9), Samples.inferred(Format.CSV)))
        .hasMessageStartingWith("line 4: a quoted field runs on");
    assertThatThrownBy(
            () -> Samples.load(CLEAN + ",".repeat(3 << 20), Samples.inferred(Format.CSV)))
        .hasMessageStartingWith("line 4: the row has over");
  }
}
