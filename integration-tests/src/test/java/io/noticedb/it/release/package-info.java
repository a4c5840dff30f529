/**
 * Checks that programs written against the release keep working, and that its data opens whole.
 * {@code .ci/release} builds the release and runs these tests. Start reading at {@code Release}.
 */
package io.noticedb.it.release;
