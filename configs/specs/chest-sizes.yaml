# The chest as the paper poses it: a region's size alone says which labels it may carry, and the
# relations do the rest. The model only outlines; its classes and scores are not used.
format: 1
name: chest-sizes
terms: for research only, as the JSRT images are
segmentation:
  method: onnx
  model: builtin:chest-xray.onnx
  normalize: standard
  classes: [lung, heart, clavicle]
  levels: [0.5, 0.25, 0.85]
  fill_holes: true
  min_size: 0.05%
labels:
  right_lung: {size: [12%, 22%]}
  left_lung: {size: [10%, 19%]}
  heart: {size: [7%, 12%]}
  right_clavicle: {size: [0.7%, 1.3%]}
  left_clavicle: {size: [0.7%, 1.3%]}
relations:
  - {order: [right_lung, heart, left_lung], by: left_of}
  - heart below right_lung
  - right_clavicle left_of left_clavicle
  - right_clavicle above right_lung
  - left_clavicle above left_lung
  - right_clavicle touches right_lung
  - left_clavicle touches left_lung
