# Trains again from the topic, once a week. The replicas take the new model by themselves.
apiVersion: batch/v1
kind: CronJob
metadata:
  name: ripplewatch-train
spec:
  schedule: "30 3 * * 1"
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      backoffLimit: 2
      activeDeadlineSeconds: 7200
      template:
        metadata:
          labels:
            # Not the name of the replicas, or their Service would select this pod.
            app.kubernetes.io/name: ripplewatch-train
        spec:
          restartPolicy: Never
          automountServiceAccountToken: false
          enableServiceLinks: false
          securityContext:
            runAsNonRoot: true
            runAsUser: 10001
            runAsGroup: 10001
            fsGroup: 10001
            seccompProfile:
              type: RuntimeDefault
          containers:
            - name: train
              image: ripplewatch:0.1.0
              args: [train, --config, /ripplewatch/config/config.toml, --from, 28d, --out, /ripplewatch/data/roads.model]
              resources:
                requests:
                  cpu: "1"
                  memory: 512Mi
                limits:
                  memory: 2Gi
              securityContext:
                allowPrivilegeEscalation: false
                readOnlyRootFilesystem: true
                capabilities:
                  drop: [ALL]
              volumeMounts:
                - { name: config, mountPath: /ripplewatch/config, readOnly: true }
                - { name: data, mountPath: /ripplewatch/data }
                - { name: tmp, mountPath: /tmp }
          volumes:
            - name: config
              configMap:
                name: ripplewatch
            - name: data
              persistentVolumeClaim:
                claimName: ripplewatch-data
            - name: tmp
              emptyDir: {}
