package io.noticedb.dc;

import io.noticedb.api.Reason;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.spi.Handshake;
import io.noticedb.spi.LostData;
import java.util.UUID;

/**
 * Decides whether a TC and this DC hold two halves of one store. Knowing the TC's random id is what
 * proves a caller to be that TC, so no message shows it.
 */
final class HandshakeCheck {
  private HandshakeCheck() {}

  /**
   * Returns if the DC may serve this TC. Changes nothing.
   *
   * @param highestVersion the latest commit that may have left a trace in the DC
   * @throws io.noticedb.api.CannotOpenException if serving this TC could lose or mix up data
   */
  static void check(
      DataDirectory dataDir, Handshake tc, long appliedVersion, long highestVersion, long epoch) {
    UUID partner = dataDir.partner();
    UUID expected = tc.dcId();
    // A DC that is to replace another is paired before the TC's layout names it.
    boolean unusedSubstitute =
        tc.tcId().equals(partner)
            && !dataDir.id().equals(expected)
            && highestVersion == 0
            && epoch == 0;
    if (expected != null && (partner == null || unusedSubstitute)) {
      throw LostData.exception(
          "the DC in %s is empty, but the TC keeps its data in DC %s; start the DC on its own directory"
              .formatted(dataDir, expected));
    }
    if (expected != null && !expected.equals(dataDir.id())) {
      throw Reason.COMPONENT_MISMATCH.exception(
          "wrong DC: %s holds DC %s of another store, and the TC needs DC %s; check the address and directory"
              .formatted(dataDir, dataDir.id(), expected));
    }
    if (partner != null && !partner.equals(tc.tcId())) {
      throw Reason.COMPONENT_MISMATCH.exception(
          "the DC in %s belongs to another TC, and this one is empty or of another store; start the TC on its own directory"
              .formatted(dataDir));
    }
    if (appliedVersion < tc.truncatedVersion()) {
      throw LostData.exception(
          "the DC in %s was rolled back: it is at version %s, and the TC's log begins after %s; put its newest directory back"
              .formatted(dataDir, appliedVersion, tc.truncatedVersion()));
    }
    if (epoch < tc.leastEpoch()) {
      throw LostData.exception(
          "the DC in %s was rolled back to before a change of the layout; put its newest directory back"
              .formatted(dataDir));
    }
    if (epoch > tc.epoch()) {
      throw Reason.COMPONENT_MISMATCH.exception(
          "the TC was rolled back: the DC in %s has seen a later layout; put the TC's newest directory back"
              .formatted(dataDir));
    }
    if (highestVersion > tc.lastVersion()) {
      throw Reason.COMPONENT_MISMATCH.exception(
          "the TC was rolled back: its log ends at version %s, and the DC in %s has seen %s; put the TC's newest directory back"
              .formatted(tc.lastVersion(), dataDir, highestVersion));
    }
  }
}
