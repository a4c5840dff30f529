package io.noticedb.dc.page;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.recovery.file.Failures;
import io.noticedb.spi.Write;
import java.util.ArrayList;
import java.util.List;

/** The fuzz target for page images. */
public final class PageImageTargets {
  private PageImageTargets() {}

  /** In an image without a flaw, a search finds each record, and the records pack again. */
  public static void image(byte[] image) {
    String flaw = PageFlaws.first(image);
    if (flaw != null) {
      throw Failures.damage("memory:/image", 0, flaw);
    }
    List<Piece> records = new ArrayList<>();
    for (int index = 0; index < PageLayout.count(image); index++) {
      Write record = PageLayout.write(image, index);
      assertThat(PageLayout.search(image, record.key())).isEqualTo(index);
      records.add(new Piece.Single(record));
    }
    if (!records.isEmpty()) {
      byte[] packed = PageWriter.pack(List.of(new Piece.Run(image, 0, records.size())));
      assertThat(PageFlaws.first(packed)).isNull();
      assertThat(PageWriter.pack(records)).isEqualTo(packed);
    }
  }
}
