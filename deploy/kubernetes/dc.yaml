# The data components. They need the secret noticedb-dc; see docs/operating/deploy.md.
#
# This service gives each pod the name POD.noticedb-dc-metrics.noticedb.svc, for the TC and Prometheus.
apiVersion: v1
kind: Service
metadata:
  name: noticedb-dc-metrics
  namespace: noticedb
  labels: {app.kubernetes.io/name: noticedb, app.kubernetes.io/component: dc}
spec:
  clusterIP: None
  # The metrics of a pod matter most while it is unready.
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: noticedb, app.kubernetes.io/component: dc}
  ports:
    - {name: grpc, port: 7421, targetPort: grpc}
    - {name: metrics, port: 9421, targetPort: metrics}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: noticedb-dc
  namespace: noticedb
spec:
  # Each pod is a DC with keys of its own, and no replica. A new one has none until 'noticedb layout'
  # gives it some. Drain the last one with 'noticedb layout balance --remove' before lowering this.
  replicas: 2
  serviceName: noticedb-dc-metrics
  # Lets an update replace a pod that has never become ready.
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app.kubernetes.io/name: noticedb, app.kubernetes.io/component: dc}
  template:
    metadata:
      labels: {app.kubernetes.io/name: noticedb, app.kubernetes.io/component: dc}
    spec:
      # Service links would add variables such as NOTICEDB_DC_PORT, among those that set flags.
      enableServiceLinks: false
      automountServiceAccountToken: false
      # A server gives itself 60 s to stop.
      terminationGracePeriodSeconds: 70
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: dc
          image: noticedb:local
          args: [dc]
          env:
            - {name: NOTICEDB_DATA, value: /var/lib/noticedb/dc}
            - {name: NOTICEDB_LISTEN, value: "0.0.0.0:7421"}
            - {name: NOTICEDB_METRICS_LISTEN, value: "0.0.0.0:9421"}
            - {name: NOTICEDB_TLS_CERT, value: /etc/noticedb/cert.pem}
            - {name: NOTICEDB_TLS_KEY, value: /etc/noticedb/key.pem}
            - {name: NOTICEDB_AUTH_FILE, value: /etc/noticedb/auth}
          ports:
            - {name: grpc, containerPort: 7421}
            - {name: metrics, containerPort: 9421}
          # /livez answers before recovery begins, so a long one causes no restart.
          startupProbe:
            httpGet: {path: /livez, port: metrics, scheme: HTTPS}
            periodSeconds: 2
            timeoutSeconds: 5
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /livez, port: metrics, scheme: HTTPS}
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: metrics, scheme: HTTPS}
            periodSeconds: 5
            timeoutSeconds: 5
            failureThreshold: 2
          resources:
            requests: {cpu: "1", memory: 2Gi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /var/lib/noticedb}
            - {name: secrets, mountPath: /etc/noticedb, readOnly: true}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: secrets
          secret: {secretName: noticedb-dc, defaultMode: 288} # 0440, for fsGroup.
        - name: tmp
          emptyDir: {sizeLimit: 64Mi}
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 50Gi}
