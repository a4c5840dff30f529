apiVersion: 1
providers:
  - name: NoticeDB
    type: file
    options:
      path: /etc/grafana/dashboards
