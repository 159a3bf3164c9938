# Vertebrae T11 to S1 and ribs 7 to 12 in a label map of an abdominal CT, whatever its ids. Made
# for a scan that cuts through T11, as TotalSegmentator's test volume does; the values are its.
format: 1
name: abdomen
labels:
  T11: {size: [1 ml, 60 ml], width: [20, 80], depth: [5, 70], solidity: [0.3, 0.65], value: 33}
  T12: &vertebra {size: [30 ml, 90 ml], width: [45, 115], height: [55, 105], depth: [30, 70], solidity: [0.3, 0.65], value: 32}
  L1: {<<: *vertebra, value: 31}
  L2: {<<: *vertebra, value: 30}
  L3: {<<: *vertebra, value: 29}
  L4: {<<: *vertebra, value: 28}
  L5: {<<: *vertebra, value: 27}
  S1: {<<: *vertebra, value: 26}
  left_rib_7: &rib {size: [1 ml, 9 ml], minor_axis: [3, 15], value: 98}
  left_rib_8: {<<: *rib, value: 99}
  left_rib_9: {<<: *rib, value: 100}
  left_rib_10: {<<: *rib, value: 101}
  left_rib_11: {<<: *rib, value: 102}
  left_rib_12: {<<: *rib, value: 103}
  right_rib_7: {<<: *rib, value: 110}
  right_rib_8: {<<: *rib, value: 111}
  right_rib_9: {<<: *rib, value: 112}
  right_rib_10: {<<: *rib, value: 113}
  right_rib_11: {<<: *rib, value: 114}
  right_rib_12: {<<: *rib, value: 115}
relations:
  - {order: [T11, T12, L1, L2, L3, L4, L5, S1], by: superior_to}
  - T11 near T12 within 45
  - T12 near L1 within 45
  - L1 near L2 within 45
  - L2 near L3 within 45
  - L3 near L4 within 45
  - L4 near L5 within 45
  - L5 near S1 within 45
  - {order: [left_rib_7, left_rib_8, left_rib_9, left_rib_10, left_rib_11], by: anterior_to}
  - left_rib_11 patient_left_of left_rib_12
  - left_rib_10 anterior_to left_rib_12
  - left_rib_7 patient_left_of T12
  - left_rib_8 patient_left_of T12
  - left_rib_9 patient_left_of T12
  - left_rib_10 patient_left_of T12
  - left_rib_11 patient_left_of T12
  - left_rib_12 patient_left_of T12
  - left_rib_7 far T12 beyond 80
  - left_rib_8 far T12 beyond 80
  - left_rib_9 far T12 beyond 80
  - left_rib_10 far T12 beyond 80
  - left_rib_11 far T12 beyond 80
  - left_rib_7 anterior_to T12
  - left_rib_11 posterior_to T12
  - left_rib_12 posterior_to T12
  - {order: [right_rib_7, right_rib_8, right_rib_9, right_rib_10, right_rib_11], by: anterior_to}
  - right_rib_11 patient_right_of right_rib_12
  - right_rib_10 anterior_to right_rib_12
  - right_rib_7 patient_right_of T12
  - right_rib_8 patient_right_of T12
  - right_rib_9 patient_right_of T12
  - right_rib_10 patient_right_of T12
  - right_rib_11 patient_right_of T12
  - right_rib_12 patient_right_of T12
  - right_rib_7 far T12 beyond 80
  - right_rib_8 far T12 beyond 80
  - right_rib_9 far T12 beyond 80
  - right_rib_10 far T12 beyond 80
  - right_rib_11 far T12 beyond 80
  - right_rib_7 anterior_to T12
  - right_rib_11 posterior_to T12
  - right_rib_12 posterior_to T12
