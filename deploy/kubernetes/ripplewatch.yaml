# Two replicas share the pipelines and take over from each other. The state is in Kafka, so they keep none.
# They need the Secret ripplewatch, with the key `token` and optionally `webhook`, and the claim ripplewatch-data,
# with the graph and the model.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: ripplewatch
  labels:
    app.kubernetes.io/name: ripplewatch
spec:
  replicas: 2
  strategy:
    rollingUpdate:
      maxUnavailable: 0
      maxSurge: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: ripplewatch
  template:
    metadata:
      labels:
        app.kubernetes.io/name: ripplewatch
    spec:
      automountServiceAccountToken: false
      # Else the Service below would add variables that begin with RIPPLEWATCH_, as settings do.
      enableServiceLinks: false
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: ripplewatch
      containers:
        - name: ripplewatch
          image: ripplewatch:0.1.0
          args: [run, --config, /ripplewatch/config/config.toml]
          env:
            - name: RIPPLEWATCH_LISTEN
              value: 0.0.0.0:9464
            - name: RIPPLEWATCH_TOKEN_FILE
              value: /ripplewatch/secrets/token
            - name: RIPPLEWATCH_LOG_FORMAT
              value: json
            - name: RIPPLEWATCH_WEBHOOK
              valueFrom:
                secretKeyRef: { name: ripplewatch, key: webhook, optional: true }
          ports:
            - name: http
              containerPort: 9464
          # It answers while it reads its files, so it needs no startup probe.
          livenessProbe:
            httpGet:
              path: /healthz
              port: http
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet:
              path: /readyz
              port: http
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            requests:
              cpu: 250m
              memory: 256Mi
            limits:
              memory: 1Gi
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - { name: config, mountPath: /ripplewatch/config, readOnly: true }
            - { name: data, mountPath: /ripplewatch/data, readOnly: true }
            - { name: secrets, mountPath: /ripplewatch/secrets, readOnly: true }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - name: config
          configMap:
            name: ripplewatch
        - name: data
          persistentVolumeClaim:
            claimName: ripplewatch-data
            readOnly: true
        - name: secrets
          secret:
            secretName: ripplewatch
        - name: tmp
          emptyDir: {}
---
# Headless, since each replica has metrics of its own and the map of the pipelines that it owns.
apiVersion: v1
kind: Service
metadata:
  name: ripplewatch
  labels:
    app.kubernetes.io/name: ripplewatch
spec:
  clusterIP: None
  # A replica that is not ready is the one whose metrics and page are wanted most.
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/name: ripplewatch
  ports:
    - name: http
      port: 9464
      targetPort: http
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: ripplewatch
spec:
  maxUnavailable: 1
  # Both are unready while Kafka is down, which must not block the draining of a node.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      app.kubernetes.io/name: ripplewatch
