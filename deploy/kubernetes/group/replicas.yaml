# A group of three replicas. It needs the secret noticedb-tc; see docs/operating/deploy.md.
apiVersion: v1
kind: Service
metadata:
  name: noticedb-group
  namespace: noticedb
  labels: {app.kubernetes.io/name: noticedb, app.kubernetes.io/component: replica}
spec:
  # Gives each pod a name, for its peers, clients and Prometheus.
  clusterIP: None
  # No replica is ready before it has reached the others.
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: noticedb, app.kubernetes.io/component: replica}
  ports:
    - {name: grpc, port: 7420, targetPort: grpc}
    - {name: peers, port: 7430, targetPort: peers}
    - {name: metrics, port: 9420, targetPort: metrics}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: noticedb-group
  namespace: noticedb
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: noticedb, app.kubernetes.io/component: replica}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: noticedb
  namespace: noticedb
spec:
  # One pod for each entry of NOTICEDB_PEERS. Scaling alone changes no membership.
  replicas: 3
  serviceName: noticedb-group
  # A new group starts only once all its pods run, so none may wait for another to be ready.
  podManagementPolicy: Parallel
  # An update replaces one pod at a time, and lets it catch up for this long.
  minReadySeconds: 10
  selector:
    matchLabels: {app.kubernetes.io/name: noticedb, app.kubernetes.io/component: replica}
  template:
    metadata:
      labels: {app.kubernetes.io/name: noticedb, app.kubernetes.io/component: replica}
    spec:
      # Service links would add variables such as NOTICEDB_TC_PORT, among those that set flags.
      enableServiceLinks: false
      automountServiceAccountToken: false
      # A server gives itself 60 s to stop.
      terminationGracePeriodSeconds: 70
      # No two replicas share a machine, nor a zone if that can be helped.
      affinity:
        podAntiAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            - topologyKey: kubernetes.io/hostname
              labelSelector:
                matchLabels: {app.kubernetes.io/name: noticedb, app.kubernetes.io/component: replica}
          preferredDuringSchedulingIgnoredDuringExecution:
            - weight: 100
              podAffinityTerm:
                topologyKey: topology.kubernetes.io/zone
                labelSelector:
                  matchLabels: {app.kubernetes.io/name: noticedb, app.kubernetes.io/component: replica}
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: replica
          image: noticedb:local
          args: [serve]
          env:
            - {name: NOTICEDB_DATA, value: /var/lib/noticedb}
            - {name: NOTICEDB_LISTEN, value: "0.0.0.0:7420"}
            - {name: NOTICEDB_METRICS_LISTEN, value: "0.0.0.0:9420"}
            - {name: NOTICEDB_HISTORY, value: 1h}
            - {name: NOTICEDB_TLS_CERT, value: /etc/noticedb/cert.pem}
            - {name: NOTICEDB_TLS_KEY, value: /etc/noticedb/key.pem}
            - {name: NOTICEDB_AUTH_FILE, value: /etc/noticedb/auth}
            - name: NOTICEDB_NODE
              valueFrom:
                fieldRef: {fieldPath: metadata.name}
            - name: NOTICEDB_PEERS
              value: "\
                noticedb-0=noticedb-0.noticedb-group.noticedb.svc:7430,\
                noticedb-1=noticedb-1.noticedb-group.noticedb.svc:7430,\
                noticedb-2=noticedb-2.noticedb-group.noticedb.svc:7430"
            - {name: NOTICEDB_PEER_LISTEN, value: "0.0.0.0:7430"}
            - {name: NOTICEDB_PEER_CA, value: /etc/noticedb/ca.pem}
          ports:
            - {name: grpc, containerPort: 7420}
            - {name: peers, containerPort: 7430}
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
            requests: {cpu: "1", memory: 4Gi}
            limits: {memory: 4Gi}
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
          requests: {storage: 60Gi}
