format: 1
versions:
  labeler: 0.3.0
  python: 3.11.7
  numpy: 2.4.6
  scipy: 1.17.1
  scikit-image: 0.26.0
  scikit-learn: 1.9.1
  onnxruntime: 1.32.0
  pillow: 13.0.0
variants:
  base:
    format: 1
    name: ''
    seed: 0
    data:
      inputs:
      - truth.csv
      as: null
      truth: null
      subject: null
      truth_covers: []
      only_known: false
      with_any: []
      with_none: []
      partly_labelled: false
      repeats: 1
    spec: wells.yaml
    fit: null
    top: 5
    strategy: prune
    time_limit: 10.0
    slack: 0.0
    matching: true
    relations: true
    noise: 0.0
    fault: null
    fault_in: null
    erosion: 0.0
    count_up_to: 200
    spec_changes: {}
sha256:
  @HERE@/truth.csv: 029819a464e4a9a1cf25a43e8e2849384fba38b97337ff7bbaf7bac4938f3ecd
