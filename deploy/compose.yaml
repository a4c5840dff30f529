# A TC, a DC, Prometheus and Grafana. In this directory:
#
#   ./make-secrets secrets
#   docker compose up --build --detach
#
# Ports are published on loopback only. See docs/deployment.md.

x-confined: &confined
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: json-file
    options: {max-size: 10m, max-file: "5"}

x-noticedb: &noticedb
  <<: *confined
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  # Netty unpacks its native libraries here.
  tmpfs: ["/tmp:exec,mode=1777,size=64m"]
  mem_limit: 2g
  # A server gives itself 60 s to stop.
  stop_grace_period: 70s

x-security: &security
  NOTICEDB_TLS_CERT: /etc/noticedb/cert.pem
  NOTICEDB_TLS_KEY: /etc/noticedb/key.pem
  NOTICEDB_AUTH_FILE: /etc/noticedb/auth

x-health: &health
  interval: 10s
  timeout: 5s
  start_period: 1m

services:
  dc:
    <<: *noticedb
    command: [dc]
    environment:
      <<: *security
      NOTICEDB_DATA: /var/lib/noticedb/dc
      NOTICEDB_LISTEN: 0.0.0.0:7421
      NOTICEDB_METRICS_LISTEN: 0.0.0.0:9421
    volumes:
      - dc:/var/lib/noticedb
      - ./secrets/dc:/etc/noticedb:ro,z
    networks: [link, dc-metrics]
    healthcheck:
      <<: *health
      test: [CMD, curl, -fsS, --cacert, /etc/noticedb/ca.pem, "https://localhost:9421/readyz"]

  tc:
    <<: *noticedb
    command: [tc]
    env_file: [./secrets/link.env]
    environment:
      <<: *security
      NOTICEDB_DATA: /var/lib/noticedb/tc
      NOTICEDB_LISTEN: 0.0.0.0:7420
      NOTICEDB_METRICS_LISTEN: 0.0.0.0:9420
      NOTICEDB_DC: dc:7421
      NOTICEDB_DC_CA: /etc/noticedb/ca.pem
    volumes:
      - tc:/var/lib/noticedb
      - ./secrets/tc:/etc/noticedb:ro,z
    networks: [default, link]
    ports: ["127.0.0.1:7420:7420", "127.0.0.1:9420:9420"]
    # Either may start first. This stops the TC first, so that its transactions can finish.
    depends_on: [dc]
    healthcheck:
      <<: *health
      test: [CMD, curl, -fsS, --cacert, /etc/noticedb/ca.pem, "https://localhost:9420/readyz"]

  prometheus:
    <<: *confined
    image: prom/prometheus:v3.5.0
    user: "65534:65534"
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --web.listen-address=0.0.0.0:9090
    volumes:
      - prometheus:/prometheus
      - ./monitoring/prometheus.yml:/etc/prometheus/prometheus.yml:ro,z
      - ./monitoring/alerts.yml:/etc/prometheus/alerts.yml:ro,z
      - ./secrets/prometheus:/etc/noticedb:ro,z
    networks: [default, dc-metrics]
    ports: ["127.0.0.1:9090:9090"]

  grafana:
    <<: *confined
    image: grafana/grafana:12.1.0
    environment:
      GF_SECURITY_ADMIN_PASSWORD__FILE: /etc/noticedb/admin.password
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/noticedb.json
      GF_ANALYTICS_REPORTING_ENABLED: "false"
    tmpfs: ["/tmp:mode=1777"]
    volumes:
      - grafana:/var/lib/grafana
      - ./monitoring/grafana/datasources.yml:/etc/grafana/provisioning/datasources/noticedb.yml:ro,z
      - ./monitoring/grafana/dashboards.yml:/etc/grafana/provisioning/dashboards/noticedb.yml:ro,z
      - ./monitoring/dashboard.json:/etc/grafana/dashboards/noticedb.json:ro,z
      - ./secrets/grafana:/etc/noticedb:ro,z
    networks: [default]
    ports: ["127.0.0.1:3000:3000"]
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
