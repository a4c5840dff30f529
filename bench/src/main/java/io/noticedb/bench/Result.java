package io.noticedb.bench;

import com.google.gson.FieldNamingPolicy;
import com.google.gson.Gson;
import com.google.gson.GsonBuilder;

/**
 * One trial's figures. Rates are per second, over the windows.
 *
 * @param retries for each unit of work that was completed
 */
record Result(
    String workload,
    String system,
    double median,
    double min,
    double max,
    double p50Micros,
    double p99Micros,
    double retries) {
  static final Gson JSON =
      new GsonBuilder()
          .setFieldNamingPolicy(FieldNamingPolicy.LOWER_CASE_WITH_UNDERSCORES)
          .setPrettyPrinting()
          .create();
}
