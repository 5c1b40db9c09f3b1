# NOT TESTED ON A CLUSTER. Only the sidecar's arguments, variables and capabilities are tested, on Docker.
#
# Push ddsmond:dev to a registry that the cluster can reach, and put both images' names below.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: robot
spec:
  selector:
    matchLabels: {app: robot}
  template:
    metadata:
      labels: {app: robot}
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "9740"
    spec:
      # Without this the sidecar sees the traffic, but not the processes.
      shareProcessNamespace: true
      containers:
        - name: app
          image: my-robot
        - name: ddsmond
          image: ddsmond:dev
          # A pod is unready while any of its containers is down, with or without a readiness probe. So the daemon is
          # started again inside the container, and there is no liveness probe, which would end the container.
          # The kernel may still kill the whole container at its memory limit. If even that must not take the
          # application out of service, give its Service `publishNotReadyAddresses: true`, or run ddsmond outside the pod.
          args: [supervise]
          env:
            - {name: DDSMOND_SCOPE, value: local}
            - {name: DDSMOND_LISTEN, value: "0.0.0.0:9740"}
            - {name: GOMEMLIMIT, value: 200MiB}
            # Most cluster networks carry no multicast, so name the collector:
            # - {name: DDSMOND_MONITORING_PEERS, value: ddsmond-collector}
          ports:
            - {name: metrics, containerPort: 9740}
          resources:
            requests: {cpu: 20m, memory: 64Mi}
            limits: {memory: 256Mi}
          securityContext:
            # Added capabilities reach only root. These three need a namespace at the "privileged" Pod Security level.
            runAsUser: 0
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            seccompProfile: {type: RuntimeDefault}
            capabilities:
              drop: [ALL]
              add: [NET_RAW, SYS_PTRACE, DAC_READ_SEARCH]
