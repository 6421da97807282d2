# As it stands, alerts show at http://localhost:9093 and go nowhere else. Add your receiver below.
route:
  receiver: operators
  # One message for each place, so that a second incident is not held back by the first.
  group_by: [alertname, pipeline, node]
  group_wait: 5s
  group_interval: 1m
  repeat_interval: 4h

receivers:
  - name: operators
    # For example: [{ url: "https://receiver.example/", send_resolved: true }]
    webhook_configs: []
