<configuration>
  <appender name="stderr" class="ch.qos.logback.core.ConsoleAppender">
    <target>System.err</target>
    <encoder>
      <charset>UTF-8</charset>
      <pattern>%d{yyyy-MM-dd'T'HH:mm:ss.SSSXXX} %-5level %logger{0}: %msg%n</pattern>
    </encoder>
  </appender>

  <!-- The commands report a failed connection themselves, in one line. -->
  <logger name="io.grpc" level="ERROR"/>

  <!-- A replica reports elections and absent peers itself. -->
  <logger name="org.apache.ratis" level="${noticedb.ratis.log:-OFF}"/>

  <root level="INFO">
    <appender-ref ref="stderr"/>
  </root>
</configuration>
