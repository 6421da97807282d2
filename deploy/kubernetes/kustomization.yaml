# kubectl apply -k deploy/kubernetes
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - ripplewatch.yaml
  - train.yaml
# The map's name holds a hash of the config, so a change that is applied from here restarts the pods.
configMapGenerator:
  - name: ripplewatch
    files: [config.toml]
images:
  - name: ripplewatch
    # Where you pushed the image.
    newName: ripplewatch
    newTag: 0.1.0
