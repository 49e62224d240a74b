# Your settings for one run. docs/kubernetes.md has the recipe.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../../batch]
# components: [../model] # for a sampler of your own

images:
  - {name: arealmc, newName: arealmc, newTag: dev} # where you pushed it

patches:
  # The spec, among the files that you put in.
  - patch: |
      apiVersion: batch/v1
      kind: Job
      metadata: {name: arealmc-run}
      spec:
        template:
          spec:
            containers:
              - {name: coordinator, env: [{name: SPEC, value: us-income.yaml}]}
  # The number of workers, and the CPUs of each. A CPU runs one chain at a time.
  - patch: |
      apiVersion: apps/v1
      kind: Deployment
      metadata: {name: arealmc-run-workers}
      spec:
        replicas: 2
        template:
          spec:
            containers:
              - name: worker
                resources:
                  requests: {cpu: 1400m} # raise it with the limit
                  limits: {cpu: 2, memory: 2Gi}

# "coordinator secrets" makes these files.
generatorOptions: {disableNameSuffixHash: true}
secretGenerator:
  - name: arealmc-run
    files: [secrets/token, secrets/tls.crt, secrets/tls.key, secrets/join.json]
