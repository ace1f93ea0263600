<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>io.evenflow</groupId>
    <artifactId>evenflow-parent</artifactId>
    <version>0.3.0</version>
  </parent>
  <artifactId>evenflow-examples</artifactId>
  <description>Small programs on the embedding API.</description>

  <properties>
    <maven.install.skip>true</maven.install.skip>
  </properties>

  <dependencies>
    <dependency>
      <groupId>io.evenflow</groupId>
      <artifactId>evenflow-pacer</artifactId>
    </dependency>
  </dependencies>
</project>
