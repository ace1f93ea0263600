<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>io.evenflow</groupId>
    <artifactId>evenflow-parent</artifactId>
    <version>0.3.0</version>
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
      <plugin>
        <artifactId>maven-dependency-plugin</artifactId>
        <executions>
          <execution>
            <!-- For OldLibrariesTest. -->
            <id>old-libraries</id>
            <phase>process-test-resources</phase>
            <goals>
              <goal>copy</goal>
            </goals>
            <configuration>
              <outputDirectory>${project.build.directory}/old-libraries</outputDirectory>
              <artifactItems>
                <artifactItem>
                  <groupId>org.agrona</groupId>
                  <artifactId>agrona</artifactId>
                  <version>1.23.1</version>
                </artifactItem>
                <artifactItem>
                  <groupId>org.agrona</groupId>
                  <artifactId>agrona</artifactId>
                  <version>2.1.0</version>
                </artifactItem>
                <artifactItem>
                  <groupId>org.hdrhistogram</groupId>
                  <artifactId>HdrHistogram</artifactId>
                  <version>2.1.4</version>
                </artifactItem>
              </artifactItems>
            </configuration>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>
</project>
