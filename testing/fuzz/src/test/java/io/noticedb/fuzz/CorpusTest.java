package io.noticedb.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class CorpusTest {
  static List<Sample> samples() throws IOException {
    List<Sample> samples = new ArrayList<>();
    for (Target target : Target.values()) {
      samples.addAll(Sample.of(target));
    }
    return samples;
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("samples")
  void eachSampleHasItsOutcome(Sample sample) throws Exception {
    assertThat(sample.target().run(sample.input())).as("%s", sample).isEqualTo(sample.outcome());
  }
}
