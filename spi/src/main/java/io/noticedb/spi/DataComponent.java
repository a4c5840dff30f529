package io.noticedb.spi;

/**
 * Ordered records, and as much of their past as is asked for, kept for one transaction component.
 */
public interface DataComponent {
  /**
   * Opens a session and ends every earlier one. Once this returns, no batch of an earlier session
   * takes effect. The first attachment pairs the DC with that TC for good.
   *
   * @throws io.noticedb.api.CannotOpenException if the two are not a pair; the DC is unchanged. The
   *     cause is {@link LostData} if the DC is empty or rolled back
   * @throws io.noticedb.api.UnavailableException if the DC cannot be reached
   */
  DcSession attach(Handshake handshake);
}
