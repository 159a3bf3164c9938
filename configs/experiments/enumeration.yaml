# The paper's own method, which lists all matchings and then filters them, against pruning.
# The model never saw the JSRT cases whose number ends in 9.
format: 1
name: Enumerate and filter, or prune
spec: ../specs/chest-sizes.yaml
data:
  inputs: ${LABELER_DATA:-../../../shared/data}/chest/images/*9.png
  truth: ${LABELER_DATA:-../../../shared/data}/chest/masks/{scene}
count_up_to: 0
grid:
  slack: [0, 0.1, 0.2, 0.4, 0.6, 0.8, 0.9, 1]
  strategy: [filter, prune]
metrics: [edges, matchings, listed, nodes, interpretations, seconds]
