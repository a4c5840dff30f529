# A TC, a DC, Prometheus and Grafana. In this directory:
#
#   ./make-secrets secrets
#   docker compose up --build --detach
#
# Ports are published on loopback only. See docs/operating/deploy.md.

services:
  dc:
    extends: {file: compose.common.yaml, service: server}
    command: [dc]
    environment:
      NOTICEDB_DATA: /var/lib/noticedb/dc
      NOTICEDB_LISTEN: 0.0.0.0:7421
      NOTICEDB_METRICS_LISTEN: 0.0.0.0:9421
    volumes:
      - dc:/var/lib/noticedb
      - ./secrets/dc:/etc/noticedb:ro,z
    networks: [link, dc-metrics]
    healthcheck:
      test: [CMD, curl, -fsS, --cacert, /etc/noticedb/ca.pem, "https://localhost:9421/readyz"]

  tc:
    extends: {file: compose.common.yaml, service: server}
    command: [tc]
    env_file: [./secrets/link.env]
    environment:
      NOTICEDB_DATA: /var/lib/noticedb/tc
      NOTICEDB_LISTEN: 0.0.0.0:7420
      NOTICEDB_METRICS_LISTEN: 0.0.0.0:9420
      NOTICEDB_HISTORY: 1h
      NOTICEDB_DC: dc:7421
      NOTICEDB_DC_CA: /etc/noticedb/ca.pem
    volumes:
      - tc:/var/lib/noticedb
      - ./secrets/tc:/etc/noticedb:ro,z
    networks: [default, link]
    ports: ["127.0.0.1:7420:7420", "127.0.0.1:9420:9420"]
    # Either may start first. This stops the TC first, so that its transactions can finish.
    depends_on: [dc]

  prometheus:
    extends: {file: compose.common.yaml, service: prometheus}
    volumes:
      - ./monitoring/prometheus.yml:/etc/prometheus/prometheus.yml:ro,z
    networks: [default, dc-metrics]

  grafana:
    extends: {file: compose.common.yaml, service: grafana}
    networks: [default]
    depends_on: [prometheus]

networks:
  default: {}
  link: {internal: true}
  dc-metrics: {internal: true}

volumes:
  tc: {}
  dc: {}
  prometheus: {}
  grafana: {}
