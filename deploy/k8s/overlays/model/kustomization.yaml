# Your own sampler, for the batch or the cluster overlay. docs/kubernetes.md has the recipe.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component

patches:
  # Its name and command, which runs in the image's /model. Repeat the line for each further model.
  - target: {kind: Job|StatefulSet|Deployment, name: arealmc|arealmc-workers|arealmc-run|arealmc-run-workers}
    patch: |
      - {op: add, path: /spec/template/spec/containers/0/args/-, value: "--model=okun=python3 okun.py"}
  # R cannot start without a directory that it can write. The coordinators have one already.
  - target: {kind: Deployment, name: arealmc-workers|arealmc-run-workers}
    patch: |
      - {op: add, path: /spec/template/spec/volumes/-, value: {name: tmp, emptyDir: {}}}
      - {op: add, path: /spec/template/spec/containers/0/volumeMounts/-, value: {name: tmp, mountPath: /tmp}}
