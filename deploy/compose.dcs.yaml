# Spreads the keys of compose.yaml's store over three DCs. In this directory:
#
#   ./make-secrets secrets
#   docker compose -f compose.yaml -f compose.dcs.yaml up --build --detach
#
# See docs/operating/deploy.md.

services:
  tc:
    environment:
      # The layout at the first start. Leave it as it is afterwards, and use 'noticedb layout'.
      # For a store that began with compose.yaml alone, make it dc:7421.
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
