/**
 * The stores under test. A {@code Contender} opens an {@code Engine} for a {@code Setting}, and
 * each caller works through an {@code EngineSession} on the data of {@code DataSet}. Each engine's
 * comment says how it is tuned.
 */
@NullMarked
package io.noticedb.bench.engine;

import org.jspecify.annotations.NullMarked;
