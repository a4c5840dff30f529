# Only the TC may call the DCs, and they call nobody. Prometheus may reach their metrics port.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: noticedb-dc
  namespace: noticedb
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: noticedb, app.kubernetes.io/component: dc}
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: noticedb, app.kubernetes.io/component: tc}
      ports:
        - {port: 7421, protocol: TCP}
    - from:
        - namespaceSelector:
            matchLabels: {kubernetes.io/metadata.name: monitoring}
          podSelector:
            matchLabels: {app.kubernetes.io/name: prometheus}
      ports:
        - {port: 9421, protocol: TCP}
