# Spreads the keys of compose.yaml's store over three DCs. In this directory:
#
#   ./make-secrets secrets
#   docker compose -f compose.yaml -f compose.dcs.yaml up --build --detach
#
# Choose the boundaries before the first start, which fixes them. See docs/operating/deploy.md.

services:
  tc:
    environment:
      NOTICEDB_DC: dc:7421,h=dc1:7421,p=dc2:7421
    depends_on: [dc1, dc2]

  dc1:
    extends: {file: compose.yaml, service: dc}
    volumes:
      - dc1:/var/lib/noticedb

  dc2:
    extends: {file: compose.yaml, service: dc}
    volumes:
      - dc2:/var/lib/noticedb

  prometheus:
    volumes:
      - ./monitoring/prometheus.dcs.yml:/etc/prometheus/prometheus.yml:ro,z

volumes:
  dc1: {}
  dc2: {}
