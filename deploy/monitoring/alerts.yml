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

      # A serve, and a TC of the first release, have no series for each DC.
      - alert: NoticeDbDcDetached
        expr: |
          tc_dcs_attached{job=~"noticedb.*"} == 0
          or (tc_dc_away{job=~"noticedb.*"} > 0 unless ignoring (dc) tc_dcs_attached{job=~"noticedb.*"})
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} cannot read from {{ with $labels.dc }}the DC at {{ . }}{{ else }}a DC{{ end }}"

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

      - alert: NoticeDbKeysLost
        expr: server_alarms_keys_lost{job=~"noticedb.*"} == 1
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} has keys that cannot be read until they are rebuilt"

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
          (
            tc_dcs_lag_seconds{job=~"noticedb.*"} > 60 and tc_dcs_attached{job=~"noticedb.*"} == 1
            or (
              tc_ship_lag_seconds{job=~"noticedb.*"} > 60 and tc_dc_attached{job=~"noticedb.*"} == 1
              unless ignoring (dc) tc_dcs_attached{job=~"noticedb.*"}
            )
          )
          and ignoring (dc) tc_snapshot_oldest_age_seconds{job=~"noticedb.*"} < 60
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} has commits that have waited over a minute for the DC{{ with $labels.dc }} at {{ . }}{{ end }}"

      - alert: NoticeDbLayoutChangeFailed
        expr: increase(tc_layout_failed_changes_total{job=~"noticedb.*"}[15m]) > 0
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} has had a move or rebuild fail"

      - alert: NoticeDbLayoutChangeStuck
        expr: |
          tc_layout_changing{job=~"noticedb.*"} == 1
          and changes(tc_layout_loaded_bytes{job=~"noticedb.*"}[5m]) == 0
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} has a move or rebuild that loads nothing"

      - alert: NoticeDbLogGap
        expr: tc_log_gap_after_backup{job=~"noticedb.*"} == 1
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} could not rebuild a DC, since its log does not reach back to the last backup"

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
