<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>io.evenflow</groupId>
    <artifactId>evenflow-parent</artifactId>
    <version>0.1.0</version>
  </parent>
  <artifactId>evenflow-tools</artifactId>
  <description>The evenflow command.</description>

  <dependencies>
    <dependency>
      <groupId>io.evenflow</groupId>
      <artifactId>evenflow-pacer</artifactId>
    </dependency>
    <dependency>
      <groupId>info.picocli</groupId>
      <artifactId>picocli</artifactId>
    </dependency>
    <dependency>
      <groupId>com.fasterxml.jackson.core</groupId>
      <artifactId>jackson-core</artifactId>
    </dependency>
  </dependencies>
</project>
