# A stack to try on one machine: the simulated station on a real Kafka, with Prometheus, Alertmanager and Grafana.
#
#   export RIPPLEWATCH_TOKEN=$(openssl rand -hex 24)
#   docker compose -f deploy/compose.yaml up --build
#
# The live page is at http://localhost:9464, Grafana at :3000, Prometheus at :9090 and Alertmanager at :9093.
name: ripplewatch

services:
  ripplewatch:
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    image: ripplewatch:0.1.0
    # For your own data, mount its folder at /etc/ripplewatch and use [run, --config, /etc/ripplewatch/config.toml].
    command: [demo, --loop]
    environment:
      RIPPLEWATCH_BROKERS: kafka:19092
      RIPPLEWATCH_TOKEN_FILE: /run/secrets/token
    secrets: [token]
    ports: ["127.0.0.1:9464:9464"]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    stop_grace_period: 20s
    restart: unless-stopped
    depends_on:
      kafka:
        condition: service_healthy

  kafka:
    image: apache/kafka:4.0.0
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      # Containers connect to kafka:19092, and programs on the host to localhost:9092.
      KAFKA_LISTENERS: STACK://:19092,HOST://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: STACK://kafka:19092,HOST://localhost:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: STACK:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: STACK
      # The defaults ask for three brokers, and with one, no transaction would ever begin.
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: 0
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    volumes: ["kafka:/var/lib/kafka/data"]
    ports: ["127.0.0.1:9092:9092"]
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-topics.sh, --bootstrap-server, "kafka:19092", --list]
      interval: 15s
      timeout: 15s
      start_period: 60s

  prometheus:
    image: prom/prometheus:v3.5.0
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - prometheus:/prometheus
    secrets: [token]
    ports: ["127.0.0.1:9090:9090"]

  alertmanager:
    image: prom/alertmanager:v0.28.1
    # One instance has no peers to listen for.
    command: [--config.file=/etc/alertmanager/alertmanager.yml, --storage.path=/alertmanager, --cluster.listen-address=]
    volumes:
      - ./alertmanager:/etc/alertmanager:ro
      - alertmanager:/alertmanager
    ports: ["127.0.0.1:9093:9093"]

  grafana:
    image: grafana/grafana:12.1.0
    environment:
      # Anyone on this machine may look, and there is no account with which to change anything.
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_DISABLE_LOGIN_FORM: "true"
      GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION: "true"
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/ripplewatch.json
    volumes:
      - ./grafana/datasources.yaml:/etc/grafana/provisioning/datasources/ripplewatch.yaml:ro
      - ./grafana/providers.yaml:/etc/grafana/provisioning/dashboards/ripplewatch.yaml:ro
      - ./grafana/dashboard.json:/etc/grafana/dashboards/ripplewatch.json:ro
    ports: ["127.0.0.1:3000:3000"]

secrets:
  token:
    environment: RIPPLEWATCH_TOKEN

volumes:
  alertmanager:
  kafka:
  prometheus:
