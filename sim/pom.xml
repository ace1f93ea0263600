<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>io.evenflow</groupId>
    <artifactId>evenflow-parent</artifactId>
    <version>0.3.0</version>
  </parent>
  <artifactId>evenflow-sim</artifactId>
  <description>The virtual clock, link and TCP, for evenflow sim and the tests.</description>

  <properties>
    <maven.install.skip>true</maven.install.skip>
  </properties>

  <dependencies>
    <dependency>
      <groupId>org.hdrhistogram</groupId>
      <artifactId>HdrHistogram</artifactId>
    </dependency>
  </dependencies>
</project>
