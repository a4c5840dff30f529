# A group of three replicas, Prometheus and Grafana. In this directory:
#
#   ./make-secrets secrets
#   docker compose -f compose.group.yaml up --build --detach
#
# Ports are published on loopback only. See docs/operating/deploy.md.

x-replica: &replica
  extends: {file: compose.common.yaml, service: server}
  command: [serve]
  networks: [default]

x-settings: &settings
  NOTICEDB_DATA: /var/lib/noticedb
  NOTICEDB_LISTEN: 0.0.0.0:7420
  NOTICEDB_METRICS_LISTEN: 0.0.0.0:9420
  NOTICEDB_HISTORY: 1h
  NOTICEDB_PEERS: a=replica-a:7430,b=replica-b:7430,c=replica-c:7430
  NOTICEDB_PEER_LISTEN: 0.0.0.0:7430
  NOTICEDB_PEER_CA: /etc/noticedb/ca.pem

# Followers send clients to the leader's NOTICEDB_ADVERTISE, so that is its published port.
services:
  replica-a:
    <<: *replica
    environment:
      <<: *settings
      NOTICEDB_NODE: a
      NOTICEDB_ADVERTISE: localhost:7420
    volumes:
      - replica-a:/var/lib/noticedb
      - ./secrets/tc:/etc/noticedb:ro,z
    ports: ["127.0.0.1:7420:7420", "127.0.0.1:9420:9420"]

  replica-b:
    <<: *replica
    environment:
      <<: *settings
      NOTICEDB_NODE: b
      NOTICEDB_ADVERTISE: localhost:7520
    volumes:
      - replica-b:/var/lib/noticedb
      - ./secrets/tc:/etc/noticedb:ro,z
    ports: ["127.0.0.1:7520:7420", "127.0.0.1:9520:9420"]

  replica-c:
    <<: *replica
    environment:
      <<: *settings
      NOTICEDB_NODE: c
      NOTICEDB_ADVERTISE: localhost:7620
    volumes:
      - replica-c:/var/lib/noticedb
      - ./secrets/tc:/etc/noticedb:ro,z
    ports: ["127.0.0.1:7620:7420", "127.0.0.1:9620:9420"]

  prometheus:
    extends: {file: compose.common.yaml, service: prometheus}
    volumes:
      - ./monitoring/prometheus.group.yml:/etc/prometheus/prometheus.yml:ro,z
    networks: [default]

  grafana:
    extends: {file: compose.common.yaml, service: grafana}
    networks: [default]
    depends_on: [prometheus]

volumes:
  replica-a: {}
  replica-b: {}
  replica-c: {}
  prometheus: {}
  grafana: {}
