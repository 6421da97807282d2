apiVersion: 1
providers:
  - name: ripplewatch
    type: file
    options:
      path: /etc/grafana/dashboards
