<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0"
         xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.noticedb</groupId>
    <artifactId>noticedb</artifactId>
    <version>0.1.0-SNAPSHOT</version>
  </parent>

  <artifactId>recovery</artifactId>
  <description>What survives a crash: files, frames, logs and their replay</description>

  <dependencies>
    <dependency>
      <groupId>io.noticedb</groupId>
      <artifactId>concurrent</artifactId>
    </dependency>
    <dependency>
      <groupId>io.noticedb</groupId>
      <artifactId>api</artifactId>
    </dependency>
    <dependency>
      <groupId>io.noticedb</groupId>
      <artifactId>spi</artifactId>
    </dependency>
    <dependency>
      <groupId>org.slf4j</groupId>
      <artifactId>slf4j-api</artifactId>
    </dependency>
    <dependency>
      <groupId>com.github.luben</groupId>
      <artifactId>zstd-jni</artifactId>
    </dependency>
  </dependencies>
</project>
