format: 1
name: chest-xray
description: >-
  Lungs, heart and clavicles on a frontal chest radiograph. Left and right are the patient's, so
  right_lung is on the picture's left. The model was trained on JSRT and SCR, which were issued
  for research. Not a medical device.
terms: for research only, as the JSRT images are
segmentation:
  method: onnx
  model: builtin:chest-xray.onnx
  normalize: standard
  classes: [lung, heart, clavicle]
  levels: [0.5, 0.25, 0.85]   # the outer two give rivals, for when 0.5 splits or joins a structure
  fill_holes: true
  min_size: 0.05%
  close_look: {model: 'builtin:chest-clavicles.onnx', of: clavicle}
  facing: [L, F]
  turns: [0, 90, 270, 180]
  inversion: true
  trim: true
  doubtful: {lung: 0.12, heart: 0.15, clavicle: 0.6}   # a clean lung has a blur of 0.04
labels:
  right_lung:
    class: lung
    size: [3%, 36%]
    score: [0.75, null]
    prefer: &lung {level: &even {target: 0.5, tolerance: 0.2}, size: {target: 17%, tolerance: 14%}}
  left_lung: {class: lung, size: [2.5%, 34%], score: [0.75, null], prefer: *lung}
  heart:
    class: heart
    size: [2%, 26%]
    score: [0.6, null]
    optional: true   # at the bedside it is often hidden
    prefer: {level: *even, size: {target: 10%, tolerance: 9%}}
  right_clavicle:
    class: clavicle
    size: [0.15%, 2.4%]
    optional: true
    prefer: &clavicle {level: *even, size: {target: 1%, tolerance: 1%}}
  left_clavicle: {class: clavicle, size: [0.15%, 2.4%], optional: true, prefer: *clavicle}
relations:
  - {order: [right_lung, heart, left_lung], by: left_of}
  - right_clavicle left_of left_clavicle
  - right_clavicle left_of heart
  - right_clavicle above right_lung
  - left_clavicle above left_lung
  - left_clavicle right_of right_lung
  - {a: heart, is: below, b: right_lung, weight: 2}
  - {a: right_clavicle, is: touches, b: right_lung, weight: 2}
  - {a: left_clavicle, is: touches, b: left_lung, weight: 2}
measurements:
  cardiothoracic_ratio: {measure: width, of: heart, over: [right_lung, left_lung]}
  heart_position:   # from 0 at the right lung's outer edge to 1 at the left lung's
    measure: x
    of: heart
    over: [right_lung, left_lung]
    usual: [0.5, null]
    warning: the heart lies to the patient's right, so the picture may be mirrored; nothing was swapped
  hearts_found:
    measure: count
    of: heart
    usual: [1, null]
    warning: no heart can be made out, so check that this is a frontal chest, and which way round it is
  lung_ratio:
    measure: size
    of: right_lung
    over: left_lung
    usual: [0.88, 2]
    warning: the lungs are unusually unlike in size, so an opacity may hide a part of one
