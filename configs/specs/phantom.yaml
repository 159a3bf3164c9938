# A chest phantom with ordered rib pairs, for data/phantom. Left and right are the patient's.
format: 1
name: phantom
segmentation: {method: threshold, levels: [85, 165], foreground: both, smooth: 1.5, fill_holes: true, min_size: 40}
labels:
  right_lung: {class: dark, size: [13%, 25%]}
  left_lung: {class: dark, size: [13%, 25%]}
  heart: {class: bright, size: [3%, 7%]}
  right_rib_1: {class: bright, size: [300, 1500]}
  right_rib_2: {class: bright, size: [300, 1500]}
  right_rib_3: {class: bright, size: [300, 1500]}
  right_rib_4: {class: bright, size: [300, 1500]}
  left_rib_1: {class: bright, size: [300, 1500]}
  left_rib_2: {class: bright, size: [300, 1500]}
  left_rib_3: {class: bright, size: [300, 1500]}
  left_rib_4: {class: bright, size: [300, 1500]}
relations:
  - {order: [right_lung, heart, left_lung], by: left_of}
  - {order: [right_rib_1, right_rib_2, right_rib_3, right_rib_4, heart], by: above}
  - {order: [left_rib_1, left_rib_2, left_rib_3, left_rib_4, heart], by: above}
  - {a: right_rib_1, is: inside, b: right_lung, share: 0.9}
  - {a: right_rib_2, is: inside, b: right_lung, share: 0.9}
  - {a: right_rib_3, is: inside, b: right_lung, share: 0.9}
  - {a: right_rib_4, is: inside, b: right_lung, share: 0.9}
  - {a: left_rib_1, is: inside, b: left_lung, share: 0.9}
  - {a: left_rib_2, is: inside, b: left_lung, share: 0.9}
  - {a: left_rib_3, is: inside, b: left_lung, share: 0.9}
  - {a: left_rib_4, is: inside, b: left_lung, share: 0.9}
