# Your settings for a standing cluster. docs/kubernetes.md has the recipe.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../../cluster]
# components: [../model] # for a sampler of your own

images: # where you pushed them
  - {name: arealmc, newName: arealmc, newTag: dev}
  - {name: arealmc-etcd, newName: arealmc-etcd, newTag: dev}

patches:
  # The coordinators' volume. Add a storageClassName that offers ReadWriteMany.
  - patch: |
      apiVersion: v1
      kind: PersistentVolumeClaim
      metadata: {name: arealmc}
      spec:
        resources: {requests: {storage: 100Gi}}
  # The CPUs of each worker. A CPU runs one chain at a time.
  - patch: |
      apiVersion: apps/v1
      kind: Deployment
      metadata: {name: arealmc-workers}
      spec:
        template:
          spec:
            containers:
              - name: worker
                resources:
                  requests: {cpu: 1400m} # raise it with the limit
                  limits: {cpu: 2, memory: 2Gi}

# "coordinator secrets" makes these files. Each Secret holds what one kind of pod needs.
generatorOptions: {disableNameSuffixHash: true}
secretGenerator:
  - name: arealmc-join
    files: [secrets/join.json]
  - name: arealmc-join-worker
    files: [secrets/join-worker.json]
  - name: arealmc
    files:
      - secrets/token
      - secrets/tls.crt
      - secrets/tls.key
      - secrets/etcd-ca.crt
      - secrets/etcd-client.crt
      - secrets/etcd-client.key
  - name: arealmc-etcd
    files: [secrets/etcd-ca.crt, secrets/etcd-member.crt, secrets/etcd-member.key]
