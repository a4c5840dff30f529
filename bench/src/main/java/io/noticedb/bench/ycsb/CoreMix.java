package io.noticedb.bench.ycsb;

import java.util.Properties;

/** YCSB's core workloads, in the order in which it advises to run them on one store. */
public enum CoreMix {
  A("zipfian", "read", 50, "update"),
  B("zipfian", "read", 95, "update"),
  C("zipfian", "read", 100, "update"),
  F("zipfian", "read", 50, "readmodifywrite"),
  D("latest", "read", 95, "insert"),
  E("zipfian", "scan", 95, "insert");

  private final String distribution;
  private final String common;
  private final int commonPercent;
  private final String other;

  CoreMix(String distribution, String common, int commonPercent, String other) {
    this.distribution = distribution;
    this.common = common;
    this.commonPercent = commonPercent;
    this.other = other;
  }

  /** The settings of YCSB's {@code CoreWorkload}, for a store that has so many records. */
  Properties properties(long records) {
    Properties properties = new Properties();
    properties.setProperty("recordcount", String.valueOf(records));
    properties.setProperty("operationcount", String.valueOf(records)); // Only sizes the key space.
    properties.setProperty("requestdistribution", distribution);
    properties.setProperty("maxscanlength", "100");
    properties.setProperty("readproportion", "0");
    properties.setProperty("updateproportion", "0");
    properties.setProperty(common + "proportion", String.valueOf(commonPercent / 100.0));
    properties.setProperty(other + "proportion", String.valueOf((100 - commonPercent) / 100.0));
    return properties;
  }
}
