# promtool test rules deploy/prometheus/rules_test.yml
rule_files: [rules.yml]
evaluation_interval: 1m

tests:
  - name: one replica down is no outage, but both are
    interval: 1m
    input_series:
      - series: up{job="ripplewatch", instance="a"}
        values: 0x20
      - series: up{job="ripplewatch", instance="b"}
        values: 1x9 0x10
    alert_rule_test:
      - { eval_time: 9m, alertname: RipplewatchDown, exp_alerts: [] }
      - eval_time: 15m
        alertname: RipplewatchDown
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations:
              summary: No instance of ripplewatch can be scraped. Check that it runs, and that Prometheus has its token.

  - name: a ready standby does not hide a failing owner
    interval: 1m
    input_series:
      - series: ripplewatch_pipeline_owned{pipeline="bad", instance="a"}
        values: 1x20
      - series: ripplewatch_pipeline_ready{pipeline="bad", instance="a"}
        values: 0x20
      - series: ripplewatch_pipeline_owned{pipeline="bad", instance="b"}
        values: 0x20
      - series: ripplewatch_pipeline_ready{pipeline="bad", instance="b"}
        values: 1x20
      - series: ripplewatch_pipeline_owned{pipeline="good", instance="a"}
        values: 1x5 0x14
      - series: ripplewatch_pipeline_ready{pipeline="good", instance="a"}
        values: 1x20
      - series: ripplewatch_pipeline_owned{pipeline="good", instance="b"}
        values: 0x6 1x13
      - series: ripplewatch_pipeline_ready{pipeline="good", instance="b"}
        values: 1x20
    alert_rule_test:
      - eval_time: 15m
        alertname: RipplewatchPipelineNotRunning
        exp_alerts:
          - exp_labels: { severity: critical, pipeline: bad }
            exp_annotations:
              summary: No instance is running bad well. The live page and the log say why.

  - name: one restart is forgiven
    interval: 1m
    input_series:
      - series: ripplewatch_restarts_total{pipeline="bad", instance="a"}
        values: 0+1x20
      - series: ripplewatch_restarts_total{pipeline="good", instance="a"}
        values: 0x9 1x10
    alert_rule_test:
      - eval_time: 15m
        alertname: RipplewatchPipelineRestarting
        exp_alerts:
          - exp_labels: { severity: warning, pipeline: bad }
            exp_annotations:
              summary: Pipeline bad keeps going back to its last commit. See the log.

  - name: a standby that reads nothing is not silence
    interval: 1m
    input_series:
      - series: ripplewatch_records_total{pipeline="bad", instance="a"}
        values: 500x70
      - series: ripplewatch_records_total{pipeline="good", instance="a"}
        values: 0x70
      - series: ripplewatch_records_total{pipeline="good", instance="b"}
        values: 0+5x70
    alert_rule_test:
      - { eval_time: 20m, alertname: RipplewatchNoInput, exp_alerts: [] }
      - eval_time: 60m
        alertname: RipplewatchNoInput
        exp_alerts:
          - exp_labels: { severity: warning, pipeline: bad }
            exp_annotations:
              summary: Pipeline bad has read nothing for a long while. Check the producers.

  - name: a backlog matters only if it does not shrink
    interval: 1m
    input_series:
      - series: ripplewatch_lag_records{pipeline="bad", instance="a"}
        values: 20000+100x40
      - series: ripplewatch_lag_records{pipeline="bad", instance="b"}
        values: 0x40
      - series: ripplewatch_lag_records{pipeline="good", instance="a"}
        values: 900000-1000x40
    alert_rule_test:
      - eval_time: 30m
        alertname: RipplewatchFallingBehind
        exp_alerts:
          - exp_labels: { severity: warning, pipeline: bad }
            exp_annotations:
              summary: Pipeline bad has a backlog and is not catching up.

  - name: dead letters are judged as a share, by reason
    interval: 1m
    input_series:
      - series: ripplewatch_records_total{pipeline="bad", instance="a"}
        values: 0+1000x30
      - series: ripplewatch_dead_letters_total{pipeline="bad", instance="a", reason="late"}
        values: 0+50x30
      - series: ripplewatch_dead_letters_total{pipeline="bad", instance="a", reason="malformed"}
        values: 0+1x30
    alert_rule_test:
      - eval_time: 25m
        alertname: RipplewatchDeadLetters
        exp_alerts:
          - exp_labels: { severity: warning, pipeline: bad, reason: late }
            exp_annotations:
              summary: Over 1% of the records of bad are set aside as late.

  - name: a few unknown nodes are forgiven
    interval: 1m
    input_series:
      - series: ripplewatch_readings_total{pipeline="bad", instance="a"}
        values: 0+100x50
      - series: ripplewatch_unknown_readings_total{pipeline="bad", instance="a"}
        values: 0+40x50
      - series: ripplewatch_readings_total{pipeline="good", instance="a"}
        values: 0+100x50
      - series: ripplewatch_unknown_readings_total{pipeline="good", instance="a"}
        values: 0+2x50
    alert_rule_test:
      - eval_time: 45m
        alertname: RipplewatchUnknownNodes
        exp_alerts:
          - exp_labels: { severity: warning, pipeline: bad }
            exp_annotations:
              summary: Over 10% of the readings of bad are from nodes that its graph lacks.

  - name: commits are slow when more than a tenth are
    interval: 1m
    input_series:
      - series: ripplewatch_commit_duration_seconds_bucket{pipeline="bad", instance="a", le="2.5"}
        values: 0+50x30
      - series: ripplewatch_commit_duration_seconds_bucket{pipeline="bad", instance="a", le="10"}
        values: 0+100x30
      - series: ripplewatch_commit_duration_seconds_bucket{pipeline="bad", instance="a", le="+Inf"}
        values: 0+100x30
      - series: ripplewatch_commit_duration_seconds_bucket{pipeline="good", instance="a", le="2.5"}
        values: 0+95x30
      - series: ripplewatch_commit_duration_seconds_bucket{pipeline="good", instance="a", le="10"}
        values: 0+100x30
      - series: ripplewatch_commit_duration_seconds_bucket{pipeline="good", instance="a", le="+Inf"}
        values: 0+100x30
    alert_rule_test:
      - eval_time: 25m
        alertname: RipplewatchSlowCommits
        exp_alerts:
          - exp_labels: { severity: warning, pipeline: bad }
            exp_annotations:
              summary: Commits of bad are slow, which delays its alerts. Check the brokers.

  - name: a refused model is reported, and one that is taken is not
    interval: 1m
    input_series:
      - series: ripplewatch_model_reloads_total{pipeline="bad", instance="a", outcome="refused"}
        values: 0x4 1x5
      - series: ripplewatch_model_reloads_total{pipeline="good", instance="a", outcome="taken"}
        values: 0x4 1x5
    alert_rule_test:
      - eval_time: 8m
        alertname: RipplewatchModelRefused
        exp_alerts:
          - exp_labels: { severity: warning, pipeline: bad }
            exp_annotations:
              summary: Pipeline bad refused a new model and keeps the old one. The log says why.

  - name: a model is old after 90 days
    interval: 1m
    input_series:
      - series: ripplewatch_model_age_seconds{pipeline="bad", instance="a"}
        values: 7800000x5
      - series: ripplewatch_model_age_seconds{pipeline="good", instance="a"}
        values: 7700000x5
    alert_rule_test:
      - eval_time: 5m
        alertname: RipplewatchModelOld
        exp_alerts:
          - exp_labels: { severity: info, pipeline: bad }
            exp_annotations:
              summary: The model of bad is over 90 days old. Train it on recent history.

  - name: refused mutes are reported
    interval: 1m
    input_series:
      - series: ripplewatch_mute_reloads_total{pipeline="bad", instance="a", outcome="refused"}
        values: 0x4 1x5
      - series: ripplewatch_mute_reloads_total{pipeline="good", instance="a", outcome="taken"}
        values: 0x4 1x5
    alert_rule_test:
      - eval_time: 8m
        alertname: RipplewatchMutesRefused
        exp_alerts:
          - exp_labels: { severity: warning, pipeline: bad }
            exp_annotations:
              summary: Pipeline bad refused a changed config and keeps its mutes. The log says why.

  - name: a webhook fails when notifications wait for long or are lost, but not when a replay expires
    interval: 1m
    input_series:
      - series: ripplewatch_webhook_pending{pipeline="dead", instance="a"}
        values: 0x2 2x10
      - series: ripplewatch_webhook_notifications_total{pipeline="lossy", instance="a", outcome="refused"}
        values: 0x5 1x7
      - series: ripplewatch_webhook_pending{pipeline="good", instance="a"}
        values: 0x7 3x5
      - series: ripplewatch_webhook_notifications_total{pipeline="good", instance="a", outcome="expired"}
        values: 0+9x12
    alert_rule_test:
      - eval_time: 10m
        alertname: RipplewatchWebhookFailing
        exp_alerts:
          - exp_labels: { severity: critical, pipeline: dead }
            exp_annotations:
              summary: Alerts of dead are not reaching the webhook. The log says why.
          - exp_labels: { severity: critical, pipeline: lossy }
            exp_annotations:
              summary: Alerts of lossy are not reaching the webhook. The log says why.

  - name: an anomaly says where it is, stays one alert through a failover, and then clears
    interval: 1m
    input_series:
      - series: ripplewatch_alert_active{pipeline="bad", instance="a", node="7", label="Main St", reason="size"}
        values: 1x4 stale
      - series: ripplewatch_alert_active{pipeline="bad", instance="b", node="7", label="Main St", reason="size"}
        values: _x6 1x3 stale
    alert_rule_test:
      - eval_time: 5m
        alertname: RipplewatchAnomaly
        exp_alerts: &firing
          - exp_labels: { severity: info, pipeline: bad, node: "7", label: Main St, reason: size }
            exp_annotations:
              summary: Pipeline bad has an alert for size at Main St.
      - { eval_time: 8m, alertname: RipplewatchAnomaly, exp_alerts: *firing }
      - { eval_time: 11m, alertname: RipplewatchAnomaly, exp_alerts: [] }
