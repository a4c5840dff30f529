package io.noticedb.dc.page;

import io.noticedb.api.Entry;
import io.noticedb.api.EntryBuffer;
import io.noticedb.api.EntryIterator;
import java.util.AbstractList;
import java.util.ArrayList;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The entries of one batch of a scan, left in their pages until they are read. Pages never change,
 * so this needs no epoch. Each read makes a new copy.
 *
 * <p>A run keeps its whole page on the heap, deleted records and all, and no budget counts that. So
 * once the pages have reached a limit, a run that is less than half of its page is copied out.
 */
public final class PackedEntries extends AbstractList<Entry> {
  private static final Piece NO_PIECE = new Piece.Run(new byte[0], 0, 0);

  final List<Piece> pieces = new ArrayList<>(4);

  private final boolean reverse;
  private int size;
  private long limitBytes;
  private byte @Nullable [] lastHeldPage;

  public PackedEntries(boolean reverse, long limitBytes) {
    this.reverse = reverse;
    this.limitBytes = limitBytes;
  }

  /** Adds records, none of them a delete, that follow the others in the scan's direction. */
  public void append(Piece piece) {
    pieces.add(piece instanceof Piece.Run run ? holdOrCopy(run) : piece);
    size += piece.count();
  }

  @SuppressWarnings("ReferenceEquality") // The runs of one page share its array.
  private Piece holdOrCopy(Piece.Run run) {
    byte[] page = run.page();
    if (page != lastHeldPage) {
      if (page.length > limitBytes && 2 * run.mostDataBytes() < page.length) {
        return new Piece.Run(PageWriter.pack(List.of(run)), 0, run.count());
      }
      lastHeldPage = page;
      limitBytes -= page.length;
    }
    Prefetch.records(run);
    return run;
  }

  /** The key of the last entry, which the caller must not change. */
  public byte[] lastKey() {
    Piece last = pieces.get(pieces.size() - 1);
    return last.key(indexIn(last, last.count() - 1));
  }

  @Override
  public int size() {
    return size;
  }

  @Override
  public Entry get(int index) {
    int left = Objects.checkIndex(index, size);
    for (int p = 0; ; p++) {
      Piece piece = pieces.get(p);
      if (left < piece.count()) {
        return piece.entry(indexIn(piece, left), false);
      }
      left -= piece.count();
    }
  }

  @Override
  public EntryIterator iterator() {
    return new Reader();
  }

  private int indexIn(Piece piece, int step) {
    return reverse ? piece.count() - 1 - step : step;
  }

  private final class Reader implements EntryIterator {
    private final RunCopier copier = new RunCopier();
    private int nextPiece;
    private Piece piece = NO_PIECE;
    private int count;
    private int steps;

    @Override
    public boolean hasNext() {
      if (steps == count && nextPiece < pieces.size()) {
        piece = pieces.get(nextPiece++);
        count = piece.count();
        steps = 0;
        if (piece instanceof Piece.Run run) {
          copier.begin(run, reverse);
        }
      }
      return steps < count;
    }

    @Override
    public Entry next() {
      if (!hasNext()) {
        throw new NoSuchElementException("the batch has ended");
      }
      return piece.entry(indexIn(piece, steps++), false);
    }

    @Override
    public boolean next(EntryBuffer into) {
      if (!hasNext()) {
        return false;
      }
      if (piece instanceof Piece.Run) {
        copier.copy(steps++, into);
      } else {
        into.set(next());
      }
      return true;
    }
  }
}
