# Fitted on 1328 examples. Edit freely; the costs only rank.
# Expect 98.5% of the names to be right (95% interval 98.0% to 98.9%), judging from 266 held-out
# examples.
# Most often confused: 24 with 25 (8), 26 with 27 (7), 44 with 45 (6), 27 with 28 (6), 47 with 48
# (6).
# Model: the network for rows; the atlas alone got 97.4%.
# Pose: place and scale mean nothing; turn and mirroring carry meaning.
# Labels differ in: minor_axis, width, size, lean, height, major_axis and 1 more.
# support is the share of examples in which a label occurred or a relation held.
format: 1
name: teeth
description: 'The 32 permanent teeth on a panoramic radiograph, by FDI number, from polygons or boxes. Fitted on the Duallabeled set and the Tufts Dental Database as AKUDENTAL redistributes them (CC BY-NC-SA 4.0). Not a medical device.'
objective: least-cost
costs: 'builtin:teeth.ef02e8ec.costs.npz'
terms: CC BY-NC-SA 4.0, so not for commercial use
alternative: {spec: 'builtin:teeth-mixed.yaml', warning: "looks like a child's mouth, with milk teeth; use the spec teeth-mixed"}
labels:
  '11': {size: [0.11 median, 3 median], optional: true, aliases: [11 - *, '*_11'], value: 11, support: 0.944}
  '12': {size: [0.079 median, 2.6 median], optional: true, aliases: [12 - *, '*_12'], value: 12, support: 0.945}
  '13': {size: [0.16 median, 3.5 median], optional: true, aliases: [13 - *, '*_13'], value: 13, support: 0.961}
  '14': {size: [0.071 median, 3.1 median], optional: true, aliases: [14 - *, '*_14'], value: 14, support: 0.902}
  '15': {size: [0.061 median, 2.8 median], optional: true, aliases: [15 - *, '*_15'], value: 15, support: 0.873}
  '16': {size: [0.11 median, 4.6 median], optional: true, aliases: [16 - *, '*_16'], value: 16, support: 0.848}
  '17': {size: [0.095 median, 4.3 median], optional: true, aliases: [17 - *, '*_17'], value: 17, support: 0.855}
  '18': {size: [0.071 median, 3.6 median], optional: true, aliases: [18 - *, '*_18'], value: 18, support: 0.5}
  '21': {size: [0.1 median, 3 median], optional: true, aliases: [21 - *, '*_21'], value: 21, support: 0.947}
  '22': {size: [0.11 median, 2.6 median], optional: true, aliases: [22 - *, '*_22'], value: 22, support: 0.948}
  '23': {size: [0.11 median, 3.7 median], optional: true, aliases: [23 - *, '*_23'], value: 23, support: 0.963}
  '24': {size: [0.092 median, 3.4 median], optional: true, aliases: [24 - *, '*_24'], value: 24, support: 0.913}
  '25': {size: [0.096 median, 3.3 median], optional: true, aliases: [25 - *, '*_25'], value: 25, support: 0.86}
  '26': {size: [0.1 median, 4.8 median], optional: true, aliases: [26 - *, '*_26'], value: 26, support: 0.847}
  '27': {size: [0.074 median, 4.5 median], optional: true, aliases: [27 - *, '*_27'], value: 27, support: 0.867}
  '28': {size: [0.058 median, 3.7 median], optional: true, aliases: [28 - *, '*_28'], value: 28, support: 0.495}
  '31': {size: [0.079 median, 2 median], optional: true, aliases: [31 - *, '*_31'], value: 31, support: 0.943}
  '32': {size: [0.089 median, 2.2 median], optional: true, aliases: [32 - *, '*_32'], value: 32, support: 0.947}
  '33': {size: [0.16 median, 3.2 median], optional: true, aliases: [33 - *, '*_33'], value: 33, support: 0.982}
  '34': {size: [0.11 median, 2.9 median], optional: true, aliases: [34 - *, '*_34'], value: 34, support: 0.93}
  '35': {size: [0.098 median, 3 median], optional: true, aliases: [35 - *, '*_35'], value: 35, support: 0.892}
  '36': {size: [0.099 median, 4.9 median], optional: true, aliases: [36 - *, '*_36'], value: 36, support: 0.816}
  '37': {size: [0.091 median, 4.7 median], optional: true, aliases: [37 - *, '*_37'], value: 37, support: 0.845}
  '38': {size: [0.086 median, 4.4 median], optional: true, aliases: [38 - *, '*_38'], value: 38, support: 0.556}
  '41': {size: [0.077 median, 2 median], optional: true, aliases: [41 - *, '*_41'], value: 41, support: 0.941}
  '42': {size: [0.093 median, 2.1 median], optional: true, aliases: [42 - *, '*_42'], value: 42, support: 0.952}
  '43': {size: [0.15 median, 3.3 median], optional: true, aliases: [43 - *, '*_43'], value: 43, support: 0.983}
  '44': {size: [0.094 median, 2.8 median], optional: true, aliases: [44 - *, '*_44'], value: 44, support: 0.941}
  '45': {size: [0.098 median, 3 median], optional: true, aliases: [45 - *, '*_45'], value: 45, support: 0.887}
  '46': {size: [0.14 median, 4.8 median], optional: true, aliases: [46 - *, '*_46'], value: 46, support: 0.815}
  '47': {size: [0.12 median, 4.5 median], optional: true, aliases: [47 - *, '*_47'], value: 47, support: 0.857}
  '48': {size: [0.086 median, 4.5 median], optional: true, aliases: [48 - *, '*_48'], value: 48, support: 0.591}
relations:
  - {order: ['18', '17', '16', '15', '14', '13', '12', '11', '21', '22', '23', '24', '25', '26', '27', '28'], by: left_of, weight: 2.8, support: 0.997}
  - {order: ['48', '47', '46', '45', '44', '43', '42', '41', '31', '32', '33', '34', '35', '36', '37', '38'], by: left_of, support: 0.998}
  - {a: '11', is: above, b: '41', support: 1.0}
  - {a: '11', is: above, b: '42', support: 1.0}
  - {a: '12', is: above, b: '42', support: 0.999}
  - {a: '12', is: above, b: '43', support: 1.0}
  - {a: '13', is: above, b: '44', support: 1.0}
  - {a: '14', is: above, b: '44', support: 1.0}
  - {a: '14', is: above, b: '45', support: 1.0}
  - {a: '15', is: above, b: '46', support: 1.0}
  - {a: '16', is: above, b: '47', support: 1.0}
  - {a: '17', is: above, b: '48', support: 1.0}
  - {a: '18', is: above, b: '48', support: 1.0}
  - {a: '21', is: above, b: '31', support: 1.0}
  - {a: '21', is: above, b: '32', support: 1.0}
  - {a: '22', is: above, b: '32', support: 1.0}
  - {a: '22', is: above, b: '33', support: 1.0}
  - {a: '23', is: above, b: '34', support: 1.0}
  - {a: '24', is: above, b: '34', support: 1.0}
  - {a: '24', is: above, b: '35', support: 1.0}
  - {a: '25', is: above, b: '36', support: 1.0}
  - {a: '26', is: above, b: '37', support: 0.999}
  - {a: '27', is: above, b: '38', support: 0.999}
  - {a: '28', is: above, b: '38', support: 1.0}
