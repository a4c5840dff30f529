package io.noticedb.it.release;

import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;

/** Marks a test that runs only beside a build of the release. */
@Retention(RetentionPolicy.RUNTIME)
@EnabledIfSystemProperty(
    named = "releaseBuild",
    matches = ".+",
    disabledReason = "needs a build of the release; .ci/release makes one")
@interface NeedsRelease {}
