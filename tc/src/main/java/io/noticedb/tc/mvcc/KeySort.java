package io.noticedb.tc.mvcc;

import io.noticedb.api.Keys;
import io.noticedb.spi.Write;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;

/**
 * A stable sort of writes by key. It sorts numbers, each made of a key's first distinctive bytes
 * and the write's place, and so visits a key once rather than in every comparison.
 */
public final class KeySort {
  private static final Comparator<Write> BY_KEY = Comparator.comparing(Write::key, Keys.ORDER);

  private KeySort() {}

  public static void sort(List<Write> writes) {
    Write[] unsorted = writes.toArray(new Write[0]);
    long placeMask = 2L * Integer.highestOneBit(unsorted.length | 1) - 1;
    int prefixLength = commonPrefixLength(unsorted);
    long[] numbers = new long[unsorted.length];
    Arrays.setAll(
        numbers, place -> (head(unsorted[place].key(), prefixLength) & ~placeMask) | place);
    Arrays.sort(numbers);
    int tieStart = 0;
    for (int i = 0; i < numbers.length; i++) {
      writes.set(i, unsorted[(int) (numbers[i] & placeMask)]);
      if (i + 1 == numbers.length || ((numbers[i] ^ numbers[i + 1]) & ~placeMask) != 0) {
        if (i > tieStart) {
          writes.subList(tieStart, i + 1).sort(BY_KEY);
        }
        tieStart = i + 1;
      }
    }
  }

  private static int commonPrefixLength(Write[] writes) {
    int length = writes.length == 0 ? 0 : writes[0].key().length;
    for (int i = 1; i < writes.length && length > 0; i++) {
      int mismatch = Arrays.mismatch(writes[0].key(), writes[i].key());
      length = mismatch < 0 ? length : Math.min(length, mismatch);
    }
    return length;
  }

  /** Eight bytes, padded with zeros, as a number whose signed order is their order. */
  private static long head(byte[] key, int from) {
    long head = 0;
    for (int at = from; at < from + Long.BYTES; at++) {
      head = (head << Byte.SIZE) | (at < key.length ? Byte.toUnsignedInt(key[at]) : 0);
    }
    return head ^ Long.MIN_VALUE;
  }
}
