# From the root of a checkout or of the unpacked archive:
#
#   docker build -f deploy/Dockerfile -t noticedb:local .

FROM maven:3.9-eclipse-temurin-17 AS build
WORKDIR /source
COPY . .
RUN if [ -f pom.xml ]; then \
      mvn -B -DskipTests -pl :dist -am package && \
      tar -xzf tools/dist/target/noticedb-*.tar.gz --strip-components=1; \
    fi && \
    mkdir image && cp -R bin lib LICENSE image && chmod -R a+rX image

FROM debian:12-slim
# curl is for health checks.
RUN apt-get update && \
    apt-get install -y --no-install-recommends openjdk-17-jre-headless curl && \
    rm -rf /var/lib/apt/lists/* && \
    groupadd --gid 10001 noticedb && \
    useradd --uid 10001 --gid 10001 --home-dir /tmp --no-create-home noticedb && \
    install -d -o 10001 -g 10001 -m 0750 /var/lib/noticedb && \
    ln -s /opt/noticedb/bin/noticedb /usr/local/bin/noticedb
COPY --from=build /source/image /opt/noticedb
# The first client command archives its classes, which the user below could not.
RUN noticedb status --help

# The rest of the container's memory is for network buffers and the JVM itself.
ENV JAVA_OPTS=-XX:MaxRAMPercentage=60
ENV LANG=C.UTF-8
USER 10001:10001
VOLUME /var/lib/noticedb
EXPOSE 7420 7421 9420 9421
ENTRYPOINT ["/opt/noticedb/bin/noticedb"]
CMD ["serve", "--data", "/var/lib/noticedb", "--listen", "0.0.0.0:7420"]
