# One server on SQLite, behind an Ingress. Change the host, the image and trusted_proxies; see docs/containers.md.
apiVersion: v1
kind: ConfigMap
metadata:
  name: strongroom
data:
  strongroom.toml: |
    listen = "0.0.0.0:8080"
    public_url = "https://vault.example.com"
    tls = "off"
    # The addresses of the ingress controller's pods. Whoever has one of them can pose as any client address.
    trusted_proxies = ["10.244.0.0/16"]
    backup_hours = 24
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: strongroom
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 10Gi
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: strongroom
spec:
  replicas: 1
  # A second server on one SQLite file is refused, so the old one must stop first.
  strategy:
    type: Recreate
  selector:
    matchLabels:
      app.kubernetes.io/name: strongroom
  template:
    metadata:
      labels:
        app.kubernetes.io/name: strongroom
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      # Requests in flight get 20 seconds to finish.
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        # Otherwise every start would open the vault's files to the group.
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: strongroom
          image: registry.example.com/strongroom:0.1.0
          env:
            - name: STRONGROOM_CONFIG
              value: /etc/strongroom/strongroom.toml
            # The top of the volume belongs to root, so it cannot be made private to the server.
            - name: STRONGROOM_DATA_DIR
              value: /data/vault
            # Add one such variable for each key of the Secret.
            - name: STRONGROOM_METRICS_TOKEN_FILE
              value: /run/secrets/strongroom/metrics-token
          ports:
            - name: http
              containerPort: 8080
          # Ten minutes, for an upgrade of the database.
          startupProbe:
            httpGet: { path: /alive, port: http }
            periodSeconds: 2
            failureThreshold: 300
          # A restart does not mend a database, so only readiness depends on it.
          livenessProbe:
            httpGet: { path: /alive, port: http }
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /ready, port: http }
            timeoutSeconds: 5
          resources:
            requests:
              cpu: 100m
              memory: 256Mi
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - { name: data, mountPath: /data }
            - { name: settings, mountPath: /etc/strongroom, readOnly: true }
            - { name: secrets, mountPath: /run/secrets/strongroom, readOnly: true }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - name: data
          persistentVolumeClaim:
            claimName: strongroom
        - name: settings
          configMap:
            name: strongroom
        - name: secrets
          secret:
            secretName: strongroom
            # 0440
            defaultMode: 288
        - name: tmp
          emptyDir: {}
---
apiVersion: v1
kind: Service
metadata:
  name: strongroom
spec:
  selector:
    app.kubernetes.io/name: strongroom
  ports:
    - name: http
      port: 80
      targetPort: http
---
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  name: strongroom
spec:
  tls:
    - hosts: [vault.example.com]
      secretName: strongroom-tls
  rules:
    - host: vault.example.com
      http:
        paths:
          - path: /
            pathType: Prefix
            backend:
              service:
                name: strongroom
                port:
                  name: http
