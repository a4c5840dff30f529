# promtool test rules deploy/monitoring/alerts.test.yml
rule_files: [alerts.yml]
evaluation_interval: 30s

tests:
  - name: a server that stays down, but not a restart or another job
    interval: 30s
    input_series:
      - series: up{job="noticedb-tc", instance="a"}
        values: 1 0x10
      - series: up{job="noticedb-tc", instance="restarted"}
        values: 1 0 1x9
      - series: up{job="node", instance="foreign"}
        values: 0x11
    alert_rule_test:
      - { alertname: NoticeDbDown, eval_time: 1m, exp_alerts: [] }
      - alertname: NoticeDbDown
        eval_time: 2m
        exp_alerts:
          - exp_labels: { severity: critical, job: noticedb-tc, instance: a }
            exp_annotations:
              summary: a does not answer scrapes

  - name: only foreign jobs are left
    interval: 30s
    input_series:
      - series: up{job="noticedb-tc", instance="a"}
        values: 1x4 stale
      - series: up{job="node", instance="foreign"}
        values: 1x30
    alert_rule_test:
      - { alertname: NoticeDbNotScraped, eval_time: 7m, exp_alerts: [] }
      - alertname: NoticeDbNotScraped
        eval_time: 8m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: No scrape job has a name that begins with noticedb

  - name: each DC that stays away, by its address if the server gives that
    interval: 30s
    input_series:
      - series: tc_dc_away{job="noticedb-tc", instance="a"}
        values: 0 2x10
      - series: tc_dcs_attached{job="noticedb-tc", instance="a", dc="x:1"}
        values: 1 0x10
      - series: tc_dcs_attached{job="noticedb-tc", instance="a", dc="y:1"}
        values: 1 0x10
      - series: tc_dcs_attached{job="noticedb-tc", instance="a", dc="restarted:1"}
        values: 1 0 1x9
      - series: tc_dc_away{job="noticedb-tc", instance="b"}
        values: 0 1x10
      - series: tc_dc_away{job="noticedb-tc", instance="well"}
        values: 0x11
    alert_rule_test:
      - { alertname: NoticeDbDcDetached, eval_time: 1m, exp_alerts: [] }
      - alertname: NoticeDbDcDetached
        eval_time: 2m
        exp_alerts:
          - exp_labels: { severity: critical, job: noticedb-tc, instance: a, dc: "x:1" }
            exp_annotations:
              summary: a cannot read from the DC at x:1
          - exp_labels: { severity: critical, job: noticedb-tc, instance: a, dc: "y:1" }
            exp_annotations:
              summary: a cannot read from the DC at y:1
          - exp_labels: { severity: critical, job: noticedb-tc, instance: b }
            exp_annotations:
              summary: b cannot read from a DC

  - name: failed storage, at once
    interval: 30s
    input_series:
      - series: dc_storage_failed{job="noticedb-dc", instance="a"}
        values: 0 0 1
    alert_rule_test:
      - { alertname: NoticeDbStorageFailed, eval_time: 30s, exp_alerts: [] }
      - alertname: NoticeDbStorageFailed
        eval_time: 1m
        exp_alerts:
          - exp_labels: { severity: critical, job: noticedb-dc, instance: a }
            exp_annotations:
              summary: a has had a write or sync fail, and needs a restart

  - name: either disk short, and one alert if both are
    interval: 30s
    input_series:
      - series: tc_disk_short{job="noticedb", instance="a"}
        values: 0 1x10
      - series: dc_disk_short{job="noticedb", instance="b"}
        values: 0 1x10
      - series: tc_disk_short{job="noticedb", instance="both"}
        values: 0 1x10
      - series: dc_disk_short{job="noticedb", instance="both"}
        values: 0 1x10
      - series: dc_disk_short{job="noticedb", instance="well"}
        values: 0x11
    alert_rule_test:
      - { alertname: NoticeDbDiskShort, eval_time: 1m, exp_alerts: [] }
      - alertname: NoticeDbDiskShort
        eval_time: 2m
        exp_alerts:
          - exp_labels: { severity: critical, job: noticedb, instance: a }
            exp_annotations:
              summary: a is short of disk space, and refuses new data
          - exp_labels: { severity: critical, job: noticedb, instance: b }
            exp_annotations:
              summary: b is short of disk space, and refuses new data
          - exp_labels: { severity: critical, job: noticedb, instance: both }
            exp_annotations:
              summary: both is short of disk space, and refuses new data

  - name: disks that fill in three hours, but not in days
    interval: 30s
    input_series:
      - series: tc_disk_free_bytes{job="noticedb", instance="a"}
        values: 360-1x120
      - series: dc_disk_free_bytes{job="noticedb", instance="b"}
        values: 360-1x120
      - series: dc_disk_free_bytes{job="noticedb", instance="slow"}
        values: 10000-1x120
    alert_rule_test:
      - { alertname: NoticeDbDiskFilling, eval_time: 20m, exp_alerts: [] }
      - alertname: NoticeDbDiskFilling
        eval_time: 40m
        exp_alerts:
          - exp_labels: { severity: warning, job: noticedb, instance: a }
            exp_annotations:
              summary: a will fill its disk within four hours
          - exp_labels: { severity: warning, job: noticedb, instance: b }
            exp_annotations:
              summary: b will fill its disk within four hours

  - name: a slow DC, but not the lag that other alerts explain
    interval: 30s
    input_series:
      - series: tc_ship_lag_seconds{job="noticedb-tc", instance="a"}
        values: 0+30x20
      - series: tc_dc_attached{job="noticedb-tc", instance="a"}
        values: 1x20
      - series: tc_snapshot_oldest_age_seconds{job="noticedb-tc", instance="a"}
        values: 0x20
      - series: tc_ship_lag_seconds{job="noticedb-tc", instance="detached"}
        values: 0+30x20
      - series: tc_dc_attached{job="noticedb-tc", instance="detached"}
        values: 0x20
      - series: tc_snapshot_oldest_age_seconds{job="noticedb-tc", instance="detached"}
        values: 0x20
      - series: tc_ship_lag_seconds{job="noticedb-tc", instance="held"}
        values: 0+30x20
      - series: tc_dc_attached{job="noticedb-tc", instance="held"}
        values: 1x20
      - series: tc_snapshot_oldest_age_seconds{job="noticedb-tc", instance="held"}
        values: 0+30x20
      - series: tc_ship_lag_seconds{job="noticedb-tc", instance="well"}
        values: 1x20
      - series: tc_dc_attached{job="noticedb-tc", instance="well"}
        values: 1x20
      - series: tc_snapshot_oldest_age_seconds{job="noticedb-tc", instance="well"}
        values: 0x20
    alert_rule_test:
      - { alertname: NoticeDbShippingLag, eval_time: 6m, exp_alerts: [] }
      - alertname: NoticeDbShippingLag
        eval_time: 7m
        exp_alerts:
          - exp_labels: { severity: warning, job: noticedb-tc, instance: a }
            exp_annotations:
              summary: a has commits that have waited over a minute for the DC

  - name: a slow DC by its address, also while another is away
    interval: 30s
    input_series:
      - series: tc_ship_lag_seconds{job="noticedb-tc", instance="a"}
        values: 0+30x20
      - series: tc_dc_attached{job="noticedb-tc", instance="a"}
        values: 0x20
      - series: tc_snapshot_oldest_age_seconds{job="noticedb-tc", instance="a"}
        values: 0x20
      - series: tc_dcs_lag_seconds{job="noticedb-tc", instance="a", dc="slow:1"}
        values: 0+30x20
      - series: tc_dcs_attached{job="noticedb-tc", instance="a", dc="slow:1"}
        values: 1x20
      - series: tc_dcs_lag_seconds{job="noticedb-tc", instance="a", dc="away:1"}
        values: 0+30x20
      - series: tc_dcs_attached{job="noticedb-tc", instance="a", dc="away:1"}
        values: 0x20
      - series: tc_ship_lag_seconds{job="noticedb-tc", instance="b"}
        values: 0+30x20
      - series: tc_dc_attached{job="noticedb-tc", instance="b"}
        values: 1x20
      - series: tc_snapshot_oldest_age_seconds{job="noticedb-tc", instance="b"}
        values: 0x20
      - series: tc_dcs_lag_seconds{job="noticedb-tc", instance="b", dc="slow:1"}
        values: 0+30x20
      - series: tc_dcs_attached{job="noticedb-tc", instance="b", dc="slow:1"}
        values: 1x20
      - series: tc_dcs_lag_seconds{job="noticedb-tc", instance="b", dc="well:1"}
        values: 1x20
      - series: tc_dcs_attached{job="noticedb-tc", instance="b", dc="well:1"}
        values: 1x20
      - series: tc_snapshot_oldest_age_seconds{job="noticedb-tc", instance="held"}
        values: 0+30x20
      - series: tc_dcs_lag_seconds{job="noticedb-tc", instance="held", dc="x:1"}
        values: 0+30x20
      - series: tc_dcs_attached{job="noticedb-tc", instance="held", dc="x:1"}
        values: 1x20
    alert_rule_test:
      - { alertname: NoticeDbShippingLag, eval_time: 6m, exp_alerts: [] }
      - alertname: NoticeDbShippingLag
        eval_time: 7m
        exp_alerts:
          - exp_labels: { severity: warning, job: noticedb-tc, instance: a, dc: "slow:1" }
            exp_annotations:
              summary: a has commits that have waited over a minute for the DC at slow:1
          - exp_labels: { severity: warning, job: noticedb-tc, instance: b, dc: "slow:1" }
            exp_annotations:
              summary: b has commits that have waited over a minute for the DC at slow:1

  - name: lost keys, at once
    interval: 30s
    input_series:
      - series: server_alarms_keys_lost{job="noticedb-tc", instance="a"}
        values: 0 1x2
      - series: server_alarms_keys_lost{job="noticedb-tc", instance="well"}
        values: 0x2
    alert_rule_test:
      - { alertname: NoticeDbKeysLost, eval_time: 0m, exp_alerts: [] }
      - alertname: NoticeDbKeysLost
        eval_time: 30s
        exp_alerts:
          - exp_labels: { severity: critical, job: noticedb-tc, instance: a }
            exp_annotations:
              summary: a has keys that cannot be read until they are rebuilt

  - name: a change of layout that has just failed, but not one of long ago
    interval: 30s
    input_series:
      - series: tc_layout_failed_changes_total{job="noticedb-tc", instance="a"}
        values: 0x4 1x4
      - series: tc_layout_failed_changes_total{job="noticedb-tc", instance="earlier"}
        values: 3x9
    alert_rule_test:
      - { alertname: NoticeDbLayoutChangeFailed, eval_time: 2m, exp_alerts: [] }
      - alertname: NoticeDbLayoutChangeFailed
        eval_time: 3m
        exp_alerts:
          - exp_labels: { severity: warning, job: noticedb-tc, instance: a }
            exp_annotations:
              summary: a has had a move or rebuild fail

  - name: a change of layout that stands still, but not a long one
    interval: 30s
    input_series:
      - series: tc_layout_changing{job="noticedb-tc", instance="a"}
        values: 1x40
      - series: tc_layout_loaded_bytes{job="noticedb-tc", instance="a"}
        values: 0 100x39
      - series: tc_layout_changing{job="noticedb-tc", instance="long"}
        values: 1x40
      - series: tc_layout_loaded_bytes{job="noticedb-tc", instance="long"}
        values: 0+100x40
      - series: tc_layout_changing{job="noticedb-tc", instance="idle"}
        values: 0x40
      - series: tc_layout_loaded_bytes{job="noticedb-tc", instance="idle"}
        values: 0x40
    alert_rule_test:
      - { alertname: NoticeDbLayoutChangeStuck, eval_time: 14m, exp_alerts: [] }
      - alertname: NoticeDbLayoutChangeStuck
        eval_time: 17m
        exp_alerts:
          - exp_labels: { severity: warning, job: noticedb-tc, instance: a }
            exp_annotations:
              summary: a has a move or rebuild that loads nothing

  - name: a gap between the last backup and the log, unless a backup soon closes it
    interval: 30s
    input_series:
      - series: tc_log_gap_after_backup{job="noticedb-tc", instance="a"}
        values: 0 1x12
      - series: tc_log_gap_after_backup{job="noticedb-tc", instance="closed"}
        values: 0 1x4 0x8
    alert_rule_test:
      - { alertname: NoticeDbLogGap, eval_time: 5m, exp_alerts: [] }
      - alertname: NoticeDbLogGap
        eval_time: 6m
        exp_alerts:
          - exp_labels: { severity: warning, job: noticedb-tc, instance: a }
            exp_annotations:
              summary: a could not rebuild a DC, since its log does not reach back to the last backup

  - name: a snapshot that stays open
    interval: 30s
    input_series:
      - series: tc_snapshot_oldest_age_seconds{job="noticedb-tc", instance="a"}
        values: 0+30x10
      - series: tc_snapshot_oldest_age_seconds{job="noticedb-tc", instance="ended"}
        values: 0+30x5 0x5
    alert_rule_test:
      - { alertname: NoticeDbOldSnapshot, eval_time: 3m, exp_alerts: [] }
      - alertname: NoticeDbOldSnapshot
        eval_time: 4m
        exp_alerts:
          - exp_labels: { severity: warning, job: noticedb-tc, instance: a }
            exp_annotations:
              summary: a has a transaction or scan that is over two minutes old

  - name: steady overloads, but not a burst
    interval: 30s
    input_series:
      - series: tc_overloads_total{job="noticedb-tc", instance="a"}
        values: 0+5x20
      - series: tc_overloads_total{job="noticedb-tc", instance="burst"}
        values: 0 900x20
    alert_rule_test:
      - { alertname: NoticeDbOverloaded, eval_time: 5m, exp_alerts: [] }
      - alertname: NoticeDbOverloaded
        eval_time: 6m
        exp_alerts:
          - exp_labels: { severity: warning, job: noticedb-tc, instance: a }
            exp_annotations:
              summary: a keeps refusing calls as overloaded

  - name: a slow tail
    interval: 30s
    input_series:
      - series: tc_commit_duration_seconds_bucket{job="noticedb-tc", instance="a", le="1.0"}
        values: 0+90x30
      - series: tc_commit_duration_seconds_bucket{job="noticedb-tc", instance="a", le="2.0"}
        values: 0+100x30
      - series: tc_commit_duration_seconds_bucket{job="noticedb-tc", instance="a", le="+Inf"}
        values: 0+100x30
      - series: tc_commit_duration_seconds_bucket{job="noticedb-tc", instance="well", le="1.0"}
        values: 0+999x30
      - series: tc_commit_duration_seconds_bucket{job="noticedb-tc", instance="well", le="2.0"}
        values: 0+1000x30
      - series: tc_commit_duration_seconds_bucket{job="noticedb-tc", instance="well", le="+Inf"}
        values: 0+1000x30
    alert_rule_test:
      - { alertname: NoticeDbSlowCommits, eval_time: 10m, exp_alerts: [] }
      - alertname: NoticeDbSlowCommits
        eval_time: 11m
        exp_alerts:
          - exp_labels: { severity: warning, job: noticedb-tc, instance: a }
            exp_annotations:
              summary: a takes over a second for one commit in a hundred

  - name: a certificate with 14 days and 2 minutes left
    interval: 30s
    input_series:
      - series: tls_certificate_expiry_timestamp_seconds{job="noticedb-dc", instance="a"}
        values: 1209720x10
    alert_rule_test:
      - { alertname: NoticeDbCertificateExpiring, eval_time: 1m, exp_alerts: [] }
      - alertname: NoticeDbCertificateExpiring
        eval_time: 3m
        exp_alerts:
          - exp_labels: { severity: warning, job: noticedb-dc, instance: a }
            exp_annotations:
              summary: a has a certificate with less than 14 days left

  - name: no leader, but not an election
    interval: 30s
    input_series:
      - series: group_has_leader{job="noticedb-group", instance="a"}
        values: 1 0x10
      - series: group_has_leader{job="noticedb-group", instance="elected"}
        values: 1 1 1 1 0 1x6
    alert_rule_test:
      - { alertname: NoticeDbNoLeader, eval_time: 1m, exp_alerts: [] }
      - alertname: NoticeDbNoLeader
        eval_time: 2m
        exp_alerts:
          - exp_labels: { severity: critical, job: noticedb-group, instance: a }
            exp_annotations:
              summary: a knows no leader of its group

  - name: a member that stays away through a change of leader, but not what a cut-off replica sees
    interval: 30s
    input_series:
      - series: group_members_away{job="noticedb-group", instance="a"}
        values: 0 1x10
      - series: group_leader{job="noticedb-group", instance="a"}
        values: 1x3 0x7
      - series: group_members_away{job="noticedb-group", instance="b"}
        values: 0 1x10
      - series: group_leader{job="noticedb-group", instance="b"}
        values: 0x3 1x7
      - series: group_members_away{job="noticedb-group", instance="cut-off"}
        values: 0 2x10
      - series: group_leader{job="noticedb-group", instance="cut-off"}
        values: 0x11
      - series: group_members_away{job="noticedb-other", instance="well"}
        values: 0x11
      - series: group_leader{job="noticedb-other", instance="well"}
        values: 1x11
    alert_rule_test:
      - { alertname: NoticeDbMemberAway, eval_time: 3m, exp_alerts: [] }
      - alertname: NoticeDbMemberAway
        eval_time: 4m
        exp_alerts:
          - exp_labels: { severity: warning, job: noticedb-group }
            exp_annotations:
              summary: noticedb-group has 1 of its members away or still joining

  - name: a new leader each minute, but not a restart of five replicas in turn
    interval: 30s
    input_series:
      - series: group_leader_changes_total{job="noticedb-group", instance="a"}
        values: 1x30 2 2 3 3 4 4 5 5 6 6 7 7 8 8 9
      - series: group_leader_changes_total{job="noticedb-group", instance="b"}
        values: 1x30 2 2 3 3 4 4 5 5 6 6 7 7 8 8 9
      - series: group_leader_changes_total{job="noticedb-other", instance="restarted"}
        values: 9x30 0 1 2 3 4 5x9
    alert_rule_test:
      - { alertname: NoticeDbLeaderChanges, eval_time: 19m, exp_alerts: [] }
      - alertname: NoticeDbLeaderChanges
        eval_time: 22m
        exp_alerts:
          - exp_labels: { severity: warning, job: noticedb-group }
            exp_annotations:
              summary: noticedb-group has changed its leader over six times in 15 minutes

  - name: a replica that stays behind, but not one that catches up
    interval: 30s
    input_series:
      - series: group_apply_lag{job="noticedb-group", instance="a"}
        values: 0 1001x20
      - series: group_apply_lag{job="noticedb-group", instance="restarted"}
        values: 0 9000-1000x9 0x10
      - series: group_apply_lag{job="noticedb-group", instance="busy"}
        values: 1000x21
    alert_rule_test:
      - { alertname: NoticeDbApplyLag, eval_time: 5m, exp_alerts: [] }
      - alertname: NoticeDbApplyLag
        eval_time: 6m
        exp_alerts:
          - exp_labels: { severity: warning, job: noticedb-group, instance: a }
            exp_annotations:
              summary: a has over 1,000 entries of its group's log yet to apply

  - name: a seeding that does not end
    interval: 30s
    input_series:
      - series: group_seeding{job="noticedb-group", instance="a"}
        values: 0 1x70
      - series: group_seeding{job="noticedb-group", instance="seeded"}
        values: 0 1x50 0x20
    alert_rule_test:
      - { alertname: NoticeDbSlowSeeding, eval_time: 30m, exp_alerts: [] }
      - alertname: NoticeDbSlowSeeding
        eval_time: 31m
        exp_alerts:
          - exp_labels: { severity: warning, job: noticedb-group, instance: a }
            exp_annotations:
              summary: a has been loading a copy of the store for half an hour

  - name: a server that has refused a DC as empty, rolled back or another store's
    interval: 30s
    input_series:
      - series: server_alarms_dc_refused{job="noticedb", instance="a"}
        values: 0 1x2
      - series: server_alarms_dc_refused{job="noticedb", instance="well"}
        values: 0x2
    alert_rule_test:
      - { alertname: NoticeDbDcRefused, eval_time: 0m, exp_alerts: [] }
      - alertname: NoticeDbDcRefused
        eval_time: 30s
        exp_alerts:
          - exp_labels: { severity: critical, job: noticedb, instance: a }
            exp_annotations:
              summary: a has refused a DC as empty, rolled back or another store's

  - name: a server that has a disk that does not answer
    interval: 30s
    input_series:
      - series: server_alarms_disk_stalled{job="noticedb", instance="a"}
        values: 0 1x3
      - series: server_alarms_disk_stalled{job="noticedb", instance="brief"}
        values: 0 1 0x3
    alert_rule_test:
      - { alertname: NoticeDbDiskStalled, eval_time: 30s, exp_alerts: [] }
      - alertname: NoticeDbDiskStalled
        eval_time: 1m
        exp_alerts:
          - exp_labels: { severity: critical, job: noticedb, instance: a }
            exp_annotations:
              summary: a has a disk that does not answer

  - name: a server that has a damaged page, whose keys cannot be read
    interval: 30s
    input_series:
      - series: server_alarms_damaged_page{job="noticedb", instance="a"}
        values: 0 1x2
      - series: server_alarms_damaged_page{job="noticedb", instance="well"}
        values: 0x2
    alert_rule_test:
      - { alertname: NoticeDbDamagedPage, eval_time: 0m, exp_alerts: [] }
      - alertname: NoticeDbDamagedPage
        eval_time: 30s
        exp_alerts:
          - exp_labels: { severity: critical, job: noticedb, instance: a }
            exp_annotations:
              summary: a has a damaged page, whose keys cannot be read

  - name: a server that is out of memory for writes, and refuses them
    interval: 30s
    input_series:
      - series: server_alarms_version_table_full{job="noticedb", instance="a"}
        values: 0 1x4
      - series: server_alarms_dc_memory_full{job="noticedb", instance="b"}
        values: 0 1x4
      - series: server_alarms_version_table_full{job="noticedb", instance="brief"}
        values: 0 1 0x4
    alert_rule_test:
      - { alertname: NoticeDbWritesRefused, eval_time: 1m, exp_alerts: [] }
      - alertname: NoticeDbWritesRefused
        eval_time: 90s
        exp_alerts:
          - exp_labels: { severity: critical, job: noticedb, instance: a }
            exp_annotations:
              summary: a is out of memory for writes, and refuses them
          - exp_labels: { severity: critical, job: noticedb, instance: b }
            exp_annotations:
              summary: b is out of memory for writes, and refuses them

  - name: a server that has a DC whose checkpoints have stopped
    interval: 30s
    input_series:
      - series: server_alarms_checkpoints_stopped{job="noticedb", instance="a"}
        values: 0 1x4
      - series: server_alarms_checkpoints_stopped{job="noticedb", instance="brief"}
        values: 0 1 0x4
    alert_rule_test:
      - { alertname: NoticeDbCheckpointsStopped, eval_time: 1m, exp_alerts: [] }
      - alertname: NoticeDbCheckpointsStopped
        eval_time: 90s
        exp_alerts:
          - exp_labels: { severity: critical, job: noticedb, instance: a }
            exp_annotations:
              summary: a has a DC whose checkpoints have stopped

  - name: a server that has a DC that answers, but takes no commits
    interval: 30s
    input_series:
      - series: server_alarms_shipping_stopped{job="noticedb", instance="a"}
        values: 0 1x4
      - series: server_alarms_shipping_stopped{job="noticedb", instance="brief"}
        values: 0 1 0x4
    alert_rule_test:
      - { alertname: NoticeDbShippingStopped, eval_time: 1m, exp_alerts: [] }
      - alertname: NoticeDbShippingStopped
        eval_time: 90s
        exp_alerts:
          - exp_labels: { severity: critical, job: noticedb, instance: a }
            exp_annotations:
              summary: a has a DC that answers, but takes no commits

  - name: a server that can open no more transactions
    interval: 30s
    input_series:
      - series: server_alarms_transactions_full{job="noticedb", instance="a"}
        values: 0 1x4
      - series: server_alarms_transactions_full{job="noticedb", instance="brief"}
        values: 0 1 0x4
    alert_rule_test:
      - { alertname: NoticeDbTransactionsFull, eval_time: 1m, exp_alerts: [] }
      - alertname: NoticeDbTransactionsFull
        eval_time: 90s
        exp_alerts:
          - exp_labels: { severity: warning, job: noticedb, instance: a }
            exp_annotations:
              summary: a can open no more transactions

  - name: a server that has background work that keeps failing
    interval: 30s
    input_series:
      - series: server_alarms_worker_failing{job="noticedb", instance="a"}
        values: 0 1x4
      - series: server_alarms_worker_failing{job="noticedb", instance="brief"}
        values: 0 1 0x4
    alert_rule_test:
      - { alertname: NoticeDbWorkerFailing, eval_time: 1m, exp_alerts: [] }
      - alertname: NoticeDbWorkerFailing
        eval_time: 90s
        exp_alerts:
          - exp_labels: { severity: warning, job: noticedb, instance: a }
            exp_annotations:
              summary: a has background work that keeps failing

  - name: a server that has had no vote or no leader for half an hour
    interval: 30s
    input_series:
      - series: server_alarms_group{job="noticedb", instance="a"}
        values: 0 1x62
      - series: server_alarms_group{job="noticedb", instance="brief"}
        values: 0 1 0x62
    alert_rule_test:
      - { alertname: NoticeDbReplicaOutOfGroup, eval_time: 30m, exp_alerts: [] }
      - alertname: NoticeDbReplicaOutOfGroup
        eval_time: 1830s
        exp_alerts:
          - exp_labels: { severity: warning, job: noticedb, instance: a }
            exp_annotations:
              summary: a has had no vote or no leader for half an hour
