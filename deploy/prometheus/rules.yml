# The gauges of a replica that does not own a pipeline are 0, so they are joined with `max`, and counters with `sum`.
groups:
  - name: ripplewatch
    rules:
      - alert: RipplewatchDown
        expr: absent(up{job="ripplewatch"} == 1)
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: No instance of ripplewatch can be scraped. Check that it runs, and that Prometheus has its token.

      - alert: RipplewatchPipelineNotRunning
        expr: max by (pipeline) (ripplewatch_pipeline_owned * ripplewatch_pipeline_ready) == 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: No instance is running {{ $labels.pipeline }} well. The live page and the log say why.

      - alert: RipplewatchPipelineRestarting
        expr: sum by (pipeline) (increase(ripplewatch_restarts_total[15m])) > 3
        labels: { severity: warning }
        annotations:
          summary: Pipeline {{ $labels.pipeline }} keeps going back to its last commit. See the log.

      # Lengthen the range for readings that come less often than every half hour.
      - alert: RipplewatchNoInput
        expr: sum by (pipeline) (rate(ripplewatch_records_total[30m])) == 0
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: Pipeline {{ $labels.pipeline }} has read nothing for a long while. Check the producers.

      # A backlog that shrinks is no cause to wake anybody.
      - alert: RipplewatchFallingBehind
        expr: |
          max by (pipeline) (ripplewatch_lag_records) > 10000
          and deriv((max by (pipeline) (ripplewatch_lag_records))[10m:1m]) >= 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: Pipeline {{ $labels.pipeline }} has a backlog and is not catching up.

      - alert: RipplewatchDeadLetters
        expr: |
          sum by (pipeline, reason) (rate(ripplewatch_dead_letters_total[10m]))
          / on (pipeline) group_left sum by (pipeline) (rate(ripplewatch_records_total[10m])) > 0.01
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: Over 1% of the records of {{ $labels.pipeline }} are set aside as {{ $labels.reason }}.

      - alert: RipplewatchUnknownNodes
        expr: |
          sum by (pipeline) (rate(ripplewatch_unknown_readings_total[10m]))
          / sum by (pipeline) (rate(ripplewatch_readings_total[10m])) > 0.1
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: Over 10% of the readings of {{ $labels.pipeline }} are from nodes that its graph lacks.

      - alert: RipplewatchSlowCommits
        expr: |
          histogram_quantile(0.9, sum by (pipeline, le) (rate(ripplewatch_commit_duration_seconds_bucket[10m]))) > 2.5
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: Commits of {{ $labels.pipeline }} are slow, which delays its alerts. Check the brokers.

      - alert: RipplewatchModelRefused
        expr: sum by (pipeline) (increase(ripplewatch_model_reloads_total{outcome="refused"}[1h])) > 0
        labels: { severity: warning }
        annotations:
          summary: Pipeline {{ $labels.pipeline }} refused a new model and keeps the old one. The log says why.

      - alert: RipplewatchModelOld
        expr: max by (pipeline) (ripplewatch_model_age_seconds) > 90 * 86400
        labels: { severity: info }
        annotations:
          summary: The model of {{ $labels.pipeline }} is over 90 days old. Train it on recent history.

      # How much activity fits a pattern depends on the data, so a week is compared with the week before.
      - alert: RipplewatchModelDoesNotFit
        expr: |
          sum by (pipeline) (increase(ripplewatch_classified_activations_total{fit="yes"}[7d]))
          / sum by (pipeline) (increase(ripplewatch_classified_activations_total[7d]))
          < 0.7 * sum by (pipeline) (increase(ripplewatch_classified_activations_total{fit="yes"}[7d] offset 7d))
          / sum by (pipeline) (increase(ripplewatch_classified_activations_total[7d] offset 7d))
        labels: { severity: info }
        annotations:
          summary: The patterns of {{ $labels.pipeline }} fit much less activity than before. Train on recent history.

      - alert: RipplewatchMutesRefused
        expr: sum by (pipeline) (increase(ripplewatch_mute_reloads_total{outcome="refused"}[1h])) > 0
        labels: { severity: warning }
        annotations:
          summary: Pipeline {{ $labels.pipeline }} refused a changed config and keeps its mutes. The log says why.

      - alert: RipplewatchWebhookFailing
        expr: |
          max by (pipeline) (min_over_time(ripplewatch_webhook_pending[5m])) > 0
          or sum by (pipeline) (increase(ripplewatch_webhook_notifications_total{outcome=~"refused|overflow"}[15m])) > 0
        labels: { severity: critical }
        annotations:
          summary: Alerts of {{ $labels.pipeline }} are not reaching the webhook. The log says why.

      # The detector's own alerts. The range keeps one firing while another replica takes the pipeline over.
      - alert: RipplewatchAnomaly
        expr: max by (pipeline, node, label, reason) (max_over_time(ripplewatch_alert_active[90s]))
        labels: { severity: info }
        annotations:
          summary: Pipeline {{ $labels.pipeline }} has an alert for {{ $labels.reason }} at {{ $labels.label }}.
