# The transaction component. It needs the secrets noticedb-tc and noticedb-link.
apiVersion: v1
kind: Service
metadata:
  name: noticedb-tc
  namespace: noticedb
  labels: {app.kubernetes.io/name: noticedb, app.kubernetes.io/component: tc}
spec:
  selector: {app.kubernetes.io/name: noticedb, app.kubernetes.io/component: tc}
  ports:
    - {name: grpc, port: 7420, targetPort: grpc}
---
# Leads to the pod while it is unready too, which is when its metrics matter most.
apiVersion: v1
kind: Service
metadata:
  name: noticedb-tc-metrics
  namespace: noticedb
  labels: {app.kubernetes.io/name: noticedb, app.kubernetes.io/component: tc}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: noticedb, app.kubernetes.io/component: tc}
  ports:
    - {name: metrics, port: 9420, targetPort: metrics}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: noticedb-tc
  namespace: noticedb
spec:
  # A store has one TC. A second pod would not be a replica: see group/ for those.
  replicas: 1
  serviceName: noticedb-tc-metrics
  # Lets an update replace a pod that has never become ready.
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app.kubernetes.io/name: noticedb, app.kubernetes.io/component: tc}
  template:
    metadata:
      labels: {app.kubernetes.io/name: noticedb, app.kubernetes.io/component: tc}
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
        - name: tc
          image: noticedb:local
          args: [tc]
          env:
            - {name: NOTICEDB_DATA, value: /var/lib/noticedb/tc}
            - {name: NOTICEDB_LISTEN, value: "0.0.0.0:7420"}
            - {name: NOTICEDB_METRICS_LISTEN, value: "0.0.0.0:9420"}
            - {name: NOTICEDB_HISTORY, value: 1h}
            - {name: NOTICEDB_TLS_CERT, value: /etc/noticedb/cert.pem}
            - {name: NOTICEDB_TLS_KEY, value: /etc/noticedb/key.pem}
            - {name: NOTICEDB_AUTH_FILE, value: /etc/noticedb/auth}
            # The DC with which the store began. The TC remembers those that 'noticedb layout' adds.
            - {name: NOTICEDB_DC, value: "noticedb-dc-0.noticedb-dc-metrics.noticedb.svc:7421"}
            - {name: NOTICEDB_DC_CA, value: /etc/noticedb/ca.pem}
            - name: NOTICEDB_DC_TOKEN
              valueFrom:
                secretKeyRef: {name: noticedb-link, key: NOTICEDB_DC_TOKEN}
          ports:
            - {name: grpc, containerPort: 7420}
            - {name: metrics, containerPort: 9420}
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
          secret: {secretName: noticedb-tc, defaultMode: 288} # 0440, for fsGroup.
        - name: tmp
          emptyDir: {sizeLimit: 64Mi}
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 10Gi}
