# For scrape jobs whose names begin with "noticedb". docs/operating/alerts.md says what to do about each.
groups:
  - name: noticedb
    rules:
      - alert: NoticeDbDown
        expr: up{job=~"noticedb.*"} == 0
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} does not answer scrapes"

      - alert: NoticeDbNotScraped
        expr: absent(up{job=~"noticedb.*"})
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: No scrape job has a name that begins with noticedb

      - alert: NoticeDbDcDetached
        expr: tc_dc_away{job=~"noticedb.*"} > 0
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} cannot read from {{ $value }} of its DCs"

      - alert: NoticeDbStorageFailed
        expr: dc_storage_failed{job=~"noticedb.*"} == 1
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} has had a write or sync fail, and needs a restart"

      - alert: NoticeDbDcRefused
        expr: server_alarms_dc_refused{job=~"noticedb.*"} == 1
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} has refused a DC as empty, rolled back or another store's"

      - alert: NoticeDbDiskStalled
        expr: server_alarms_disk_stalled{job=~"noticedb.*"} == 1
        for: 30s
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} has a disk that does not answer"

      - alert: NoticeDbDamagedPage
        expr: server_alarms_damaged_page{job=~"noticedb.*"} == 1
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} has a damaged page, whose keys cannot be read"

      - alert: NoticeDbWritesRefused
        expr: |
          server_alarms_version_table_full{job=~"noticedb.*"} == 1
          or server_alarms_dc_memory_full{job=~"noticedb.*"} == 1
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} is out of memory for writes, and refuses them"

      - alert: NoticeDbCheckpointsStopped
        expr: server_alarms_checkpoints_stopped{job=~"noticedb.*"} == 1
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} has a DC whose checkpoints have stopped"

      - alert: NoticeDbShippingStopped
        expr: server_alarms_shipping_stopped{job=~"noticedb.*"} == 1
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} has a DC that answers, but takes no commits"

      - alert: NoticeDbTransactionsFull
        expr: server_alarms_transactions_full{job=~"noticedb.*"} == 1
        for: 1m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} can open no more transactions"

      - alert: NoticeDbWorkerFailing
        expr: server_alarms_worker_failing{job=~"noticedb.*"} == 1
        for: 1m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} has background work that keeps failing"

      - alert: NoticeDbDiskShort
        expr: |
          tc_disk_short{job=~"noticedb.*"} == 1
          or dc_disk_short{job=~"noticedb.*"} == 1
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} is short of disk space, and refuses new data"

      - alert: NoticeDbDiskFilling
        expr: |
          predict_linear(tc_disk_free_bytes{job=~"noticedb.*"}[1h], 4 * 3600) < 0
          or predict_linear(dc_disk_free_bytes{job=~"noticedb.*"}[1h], 4 * 3600) < 0
        for: 30m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} will fill its disk within four hours"

      - alert: NoticeDbShippingLag
        expr: |
          tc_ship_lag_seconds{job=~"noticedb.*"} > 60
          and tc_dc_attached{job=~"noticedb.*"} == 1
          and tc_snapshot_oldest_age_seconds{job=~"noticedb.*"} < 60
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} has commits that have waited over a minute for the DC"

      - alert: NoticeDbOldSnapshot
        expr: tc_snapshot_oldest_age_seconds{job=~"noticedb.*"} > 120
        for: 1m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} has a transaction or scan that is over two minutes old"

      - alert: NoticeDbOverloaded
        expr: rate(tc_overloads_total{job=~"noticedb.*"}[2m]) > 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} keeps refusing calls as overloaded"

      - alert: NoticeDbSlowCommits
        expr: histogram_quantile(0.99, rate(tc_commit_duration_seconds_bucket{job=~"noticedb.*"}[5m])) > 1
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} takes over a second for one commit in a hundred"

      - alert: NoticeDbCertificateExpiring
        expr: tls_certificate_expiry_timestamp_seconds{job=~"noticedb.*"} - time() < 14 * 86400
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} has a certificate with less than 14 days left"

  # What concerns a whole group is taken by job, so that it outlasts a change of leader.
  - name: noticedb-group
    rules:
      - alert: NoticeDbNoLeader
        expr: group_has_leader{job=~"noticedb.*"} == 0
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} knows no leader of its group"

      - alert: NoticeDbReplicaOutOfGroup
        expr: server_alarms_group{job=~"noticedb.*"} == 1
        for: 30m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} has had no vote or no leader for half an hour"

      - alert: NoticeDbMemberAway
        expr: |
          max by (job) (
            group_members_away{job=~"noticedb.*"} and group_leader{job=~"noticedb.*"} == 1
          ) > 0
        for: 3m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.job }} has {{ $value }} of its members away or still joining"

      - alert: NoticeDbLeaderChanges
        expr: max by (job) (increase(group_leader_changes_total{job=~"noticedb.*"}[15m])) > 6
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.job }} has changed its leader over six times in 15 minutes"

      - alert: NoticeDbApplyLag
        expr: group_apply_lag{job=~"noticedb.*"} > 1000
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} has over 1,000 entries of its group's log yet to apply"

      - alert: NoticeDbSlowSeeding
        expr: group_seeding{job=~"noticedb.*"} == 1
        for: 30m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} has been loading a copy of the store for half an hour"
