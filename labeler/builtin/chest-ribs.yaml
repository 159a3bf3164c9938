format: 1
name: chest-ribs
description: >-
  The posterior ribs on a frontal chest radiograph, numbered from the top, with the lungs, heart and
  clavicles of chest-xray. Left and right are the patient's. The count can be off by one. For
  research, and not a medical device.
terms: for research only, as the JSRT images are; the terms of one CT that it learned from are not known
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
  also:
    method: onnx
    model: builtin:chest-ribs.onnx
    normalize: standard
    classes: [rib, number]
    columns: {number: 13}   # the network's own guess, which the rules below correct
    level: 0.4
    min_size: 0.04%
    widen: 0.9%
objective: least-cost
prices: {absent: 12, unnamed: 0}
families: {side: [right, left], n: 1..12, mid: 6..9, long: 5..10, low: 11..12}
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
  <side>_rib_<n>:
    class: rib
    aliases: [posterior rib <n> <side>]   # also spelled "posterior 4th rib left", as in CXAS
    optional: true
    absent: 0.8   # less than it costs to shift one side, so that no scrap changes the count
    number: [<n-2>, <n+2>]
    prefer: {number: {target: <n>, tolerance: 1.5}}
  <side>_rib_1: {price: 0.7}   # the network seldom draws it
  <side>_rib_<long>: {width: [7%, null]}
  <side>_rib_<low>: {width: [13%, null]}   # a shorter piece may be a part of the rib above
  right_rib_<n>: {x: [null, 55%]}
  left_rib_<n>: {x: [45%, null]}
relations:
  - {run: [<side>_rib_<1..12>], by: above}
  - {run: [<side>_rib_<1..12>], by: meets, within: 8%, weight: 4}
  - <side>_rib_<n> meets <side>_lung within 12%
  - right_rib_<n> left_of left_lung
  - left_rib_<n> right_of right_lung
  # The sides are level. These weigh little, since a tilt or a short rib can break them.
  - {a: right_rib_<mid>, is: above, b: left_rib_<mid+1>, weight: 0.4}
  - {a: left_rib_<mid>, is: above, b: right_rib_<mid+1>, weight: 0.4}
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
  ribs_above_right_dome: {measure: last, of: [right_rib_<1..12>], over: right_lung}
  ribs_above_left_dome: {measure: last, of: [left_rib_<1..12>], over: left_lung, share: 0.3}
