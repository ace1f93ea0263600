<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>io.evenflow</groupId>
    <artifactId>evenflow-parent</artifactId>
    <version>0.2.0</version>
  </parent>
  <artifactId>evenflow-pacer</artifactId>
  <description>The pacing engine and the embedding API.</description>

  <properties>
    <exported.folder>io/evenflow</exported.folder>
  </properties>

  <dependencies>
    <dependency>
      <groupId>io.evenflow</groupId>
      <artifactId>evenflow-tfrc</artifactId>
    </dependency>
    <dependency>
      <groupId>io.evenflow</groupId>
      <artifactId>evenflow-native-bindings</artifactId>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-source-plugin</artifactId>
      </plugin>
      <plugin>
        <artifactId>maven-javadoc-plugin</artifactId>
      </plugin>
    </plugins>
  </build>
</project>
