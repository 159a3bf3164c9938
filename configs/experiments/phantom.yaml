# Needs no outside data. Noise against accuracy; what the relations cut; filter against prune.
format: 1
name: Phantom study
spec: ../specs/phantom.yaml
data:
  inputs: ../../data/phantom/images
  truth: ../../data/phantom/masks/{scene}
  repeats: 5
variants:
  no noise: {data.repeats: 1}
  noise 40: {noise: 40}
  noise 80: {noise: 80}
  noise 120: {noise: 120}
  noise 160: {noise: 160}
  noise 160, smoothed more: {noise: 160, segmentation.smooth: 2.5}
  noise 40, no relations: {noise: 40, relations: false}
  true masks, prune: {data: &masks {inputs: ../../data/phantom/masks, as: masks}, count_up_to: 1e5}
  true masks, filter: {data: *masks, strategy: filter, count_up_to: 0}
