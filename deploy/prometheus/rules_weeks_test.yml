# promtool test rules deploy/prometheus/rules_weeks_test.yml
# Evaluating two weeks once a minute, as rules_test.yml would, is slow.
rule_files: [rules.yml]
evaluation_interval: 1d

tests:
  - name: a fall in the share that fits is reported, and a share that was always low is not
    interval: 1d
    input_series:
      - series: ripplewatch_classified_activations_total{pipeline="bad", instance="a", fit="no"}
        values: 0+20x7 200+60x6
      - series: ripplewatch_classified_activations_total{pipeline="bad", instance="a", fit="yes"}
        values: 0+80x7 600+40x6
      - series: ripplewatch_classified_activations_total{pipeline="good", instance="a", fit="no"}
        values: 0+80x14
      - series: ripplewatch_classified_activations_total{pipeline="good", instance="a", fit="yes"}
        values: 0+20x14
    alert_rule_test:
      - { eval_time: 9d, alertname: RipplewatchModelDoesNotFit, exp_alerts: [] }
      - eval_time: 14d
        alertname: RipplewatchModelDoesNotFit
        exp_alerts:
          - exp_labels: { severity: info, pipeline: bad }
            exp_annotations:
              summary: The patterns of bad fit much less activity than before. Train on recent history.
