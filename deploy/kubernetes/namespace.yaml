apiVersion: v1
kind: Namespace
metadata:
  name: noticedb
  labels:
    pod-security.kubernetes.io/enforce: restricted
