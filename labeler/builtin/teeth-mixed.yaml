# Fitted 52 labels and 41 relations on 1357 examples.
# Expect 98.5% of the names to be right (95% interval 98.0% to 98.9%), judging from 272 held-out
# examples.
# Most often confused: 26 with 27 (9), 14 with 15 (8), 17 with 18 (7), 47 with 48 (6), 31 with 41
# (5).
# Model: the network for rows; the atlas alone got 97.8%.
# Pose: place and scale mean nothing; turn and mirroring carry meaning.
# Labels differ in: minor_axis, width, size, lean, height, major_axis and 1 more.
# Edit freely; the costs only rank. support is the share of examples in which a label occurred or a
# relation held.
format: 1
name: teeth-mixed
description: 'The 32 permanent and 20 milk teeth on a panoramic radiograph of a child or an adult, by FDI number. Fitted on the Duallabeled set and the Tufts Dental Database as AKUDENTAL redistributes them (CC BY-NC-SA 4.0). Not a medical device.'
terms: 'CC BY-NC-SA 4.0, so not for commercial use'
objective: least-cost
costs: 'builtin:teeth-mixed.cfee01bc.costs.npz'
labels:
  '11': {size: [0.11 median, 3.8 median], optional: true, aliases: [11 - *, '*_11'], value: 11, support: 0.945}
  '12': {size: [0.079 median, 2.8 median], optional: true, aliases: [12 - *, '*_12'], value: 12, support: 0.945}
  '13': {size: [0.16 median, 3.5 median], optional: true, aliases: [13 - *, '*_13'], value: 13, support: 0.962}
  '14': {size: [0.071 median, 3.1 median], optional: true, aliases: [14 - *, '*_14'], value: 14, support: 0.904}
  '15': {size: [0.061 median, 2.8 median], optional: true, aliases: [15 - *, '*_15'], value: 15, support: 0.874}
  '16': {size: [0.11 median, 4.7 median], optional: true, aliases: [16 - *, '*_16'], value: 16, support: 0.849}
  '17': {size: [0.095 median, 4.3 median], optional: true, aliases: [17 - *, '*_17'], value: 17, support: 0.857}
  '18': {size: [0.071 median, 3.6 median], optional: true, aliases: [18 - *, '*_18'], value: 18, support: 0.494}
  '21': {size: [0.1 median, 3.9 median], optional: true, aliases: [21 - *, '*_21'], value: 21, support: 0.948}
  '22': {size: [0.11 median, 2.6 median], optional: true, aliases: [22 - *, '*_22'], value: 22, support: 0.948}
  '23': {size: [0.11 median, 3.7 median], optional: true, aliases: [23 - *, '*_23'], value: 23, support: 0.964}
  '24': {size: [0.092 median, 3.4 median], optional: true, aliases: [24 - *, '*_24'], value: 24, support: 0.915}
  '25': {size: [0.096 median, 3.3 median], optional: true, aliases: [25 - *, '*_25'], value: 25, support: 0.863}
  '26': {size: [0.1 median, 4.8 median], optional: true, aliases: [26 - *, '*_26'], value: 26, support: 0.849}
  '27': {size: [0.074 median, 4.5 median], optional: true, aliases: [27 - *, '*_27'], value: 27, support: 0.869}
  '28': {size: [0.051 median, 3.8 median], optional: true, aliases: [28 - *, '*_28'], value: 28, support: 0.49}
  '31': {size: [0.079 median, 2.2 median], optional: true, aliases: [31 - *, '*_31'], value: 31, support: 0.944}
  '32': {size: [0.089 median, 2.4 median], optional: true, aliases: [32 - *, '*_32'], value: 32, support: 0.948}
  '33': {size: [0.16 median, 3.2 median], optional: true, aliases: [33 - *, '*_33'], value: 33, support: 0.982}
  '34': {size: [0.11 median, 2.9 median], optional: true, aliases: [34 - *, '*_34'], value: 34, support: 0.931}
  '35': {size: [0.098 median, 3 median], optional: true, aliases: [35 - *, '*_35'], value: 35, support: 0.893}
  '36': {size: [0.099 median, 5.1 median], optional: true, aliases: [36 - *, '*_36'], value: 36, support: 0.817}
  '37': {size: [0.091 median, 4.7 median], optional: true, aliases: [37 - *, '*_37'], value: 37, support: 0.848}
  '38': {size: [0.086 median, 4.5 median], optional: true, aliases: [38 - *, '*_38'], value: 38, support: 0.551}
  '41': {size: [0.077 median, 2.1 median], optional: true, aliases: [41 - *, '*_41'], value: 41, support: 0.943}
  '42': {size: [0.093 median, 2.1 median], optional: true, aliases: [42 - *, '*_42'], value: 42, support: 0.953}
  '43': {size: [0.15 median, 3.3 median], optional: true, aliases: [43 - *, '*_43'], value: 43, support: 0.984}
  '44': {size: [0.094 median, 2.8 median], optional: true, aliases: [44 - *, '*_44'], value: 44, support: 0.943}
  '45': {size: [0.098 median, 3 median], optional: true, aliases: [45 - *, '*_45'], value: 45, support: 0.889}
  '46': {size: [0.14 median, 5.6 median], optional: true, aliases: [46 - *, '*_46'], value: 46, support: 0.818}
  '47': {size: [0.12 median, 4.5 median], optional: true, aliases: [47 - *, '*_47'], value: 47, support: 0.859}
  '48': {size: [0.086 median, 4.5 median], optional: true, aliases: [48 - *, '*_48'], value: 48, support: 0.584}
  '51': {size: [0.062 median, 3.8 median], optional: true, aliases: [E, 51 - *, '*_51'], value: 51, support: 0.003}
  '52': {size: [0.031 median, 4.3 median], optional: true, aliases: [D, 52 - *, '*_52'], value: 52, support: 0.007}
  '53': {size: [0.063 median, 3 median], optional: true, aliases: [C, 53 - *, '*_53'], value: 53, support: 0.018}
  '54': {size: [0.11 median, 2.5 median], optional: true, aliases: [B, 54 - *, '*_54'], value: 54, support: 0.016}
  '55': {size: [0.13 median, 4.5 median], optional: true, aliases: [A, 55 - *, '*_55'], value: 55, support: 0.018}
  '61': {size: [0.11 median, 2.9 median], optional: true, aliases: [F, 61 - *, '*_61'], value: 61, support: 0.003}
  '62': {size: [0.049 median, 2.8 median], optional: true, aliases: [G, 62 - *, '*_62'], value: 62, support: 0.008}
  '63': {size: [0.079 median, 2.7 median], optional: true, aliases: [H, 63 - *, '*_63'], value: 63, support: 0.017}
  '64': {size: [0.1 median, 2.7 median], optional: true, aliases: [I, 64 - *, '*_64'], value: 64, support: 0.015}
  '65': {size: [0.15 median, 2.9 median], optional: true, aliases: [J, 65 - *, '*_65'], value: 65, support: 0.018}
  '71': {optional: true, aliases: [O, 71 - *, '*_71'], value: 71, support: 0.001}
  '72': {size: [0.049 median, 2.1 median], optional: true, aliases: [N, 72 - *, '*_72'], value: 72, support: 0.005}
  '73': {size: [0.08 median, 3.1 median], optional: true, aliases: [M, 73 - *, '*_73'], value: 73, support: 0.015}
  '74': {size: [0.086 median, 4.5 median], optional: true, aliases: [L, 74 - *, '*_74'], value: 74, support: 0.015}
  '75': {size: [0.12 median, 4.5 median], optional: true, aliases: [K, 75 - *, '*_75'], value: 75, support: 0.018}
  '81': {optional: true, aliases: [P, 81 - *, '*_81'], value: 81, support: 0.001}
  '82': {size: [0.031 median, 3.2 median], optional: true, aliases: [Q, 82 - *, '*_82'], value: 82, support: 0.006}
  '83': {size: [0.076 median, 3.1 median], optional: true, aliases: [R, 83 - *, '*_83'], value: 83, support: 0.015}
  '84': {size: [0.08 median, 4.3 median], optional: true, aliases: [S, 84 - *, '*_84'], value: 84, support: 0.016}
  '85': {size: [0.13 median, 5.1 median], optional: true, aliases: [T, 85 - *, '*_85'], value: 85, support: 0.018}
relations:
  - {order: ['15', '14', '13', '12', '11', '21', '22', '23', '24', '25'], by: left_of, support: 0.999}
  - {order: ['18', '17', '16', '55', '54', '53', '52', '51', '61', '62', '63', '64', '65', '26', '27', '28'], by: left_of, weight: 2.7, support: 0.996}
  - {order: ['45', '44', '43', '42', '41', '31', '32', '33', '34', '35'], by: left_of, support: 1.0}
  - {order: ['48', '47', '46', '85', '84', '83', '82', '81', '71', '72', '73', '74', '75', '36', '37', '38'], by: left_of, support: 0.999}
  - {a: '11', is: above, b: '52', weight: 1.2, support: 1.0}
  - {a: '12', is: above, b: '52', support: 1.0}
  - {a: '12', is: above, b: '53', weight: 1.6, support: 1.0}
  - {a: '13', is: above, b: '53', support: 1.0}
  - {a: '14', is: above, b: '54', support: 1.0}
  - {a: '14', is: above, b: '55', weight: 1.6, support: 1.0}
  - {a: '16', is: left_of, b: '15', support: 1.0}
  - {a: '17', is: left_of, b: '15', support: 1.0}
  - {a: '15', is: above, b: '55', weight: 1.6, support: 1.0}
  - {a: '18', is: above, b: '48', support: 1.0}
  - {a: '21', is: above, b: '62', weight: 1.2, support: 1.0}
  - {a: '22', is: above, b: '62', support: 1.0}
  - {a: '22', is: above, b: '63', weight: 1.6, support: 1.0}
  - {a: '23', is: above, b: '63', support: 1.0}
  - {a: '24', is: above, b: '64', support: 1.0}
  - {a: '24', is: above, b: '65', weight: 1.6, support: 1.0}
  - {a: '25', is: left_of, b: '26', support: 1.0}
  - {a: '25', is: left_of, b: '27', support: 1.0}
  - {a: '25', is: above, b: '65', support: 1.0}
  - {a: '28', is: above, b: '38', support: 1.0}
  - {a: '31', is: left_of, b: '72', weight: 1.0, support: 1.0}
  - {a: '32', is: left_of, b: '73', weight: 1.5, support: 1.0}
  - {a: '32', is: left_of, b: '74', support: 1.0}
  - {a: '73', is: above, b: '33', support: 1.0}
  - {a: '74', is: above, b: '34', support: 1.0}
  - {a: '35', is: left_of, b: '36', support: 1.0}
  - {a: '75', is: above, b: '35', support: 1.0}
  - {a: '65', is: left_of, b: '37', support: 1.0}
  - {a: '65', is: left_of, b: '38', support: 1.0}
  - {a: '82', is: left_of, b: '41', weight: 1.1, support: 1.0}
  - {a: '83', is: left_of, b: '42', weight: 1.5, support: 1.0}
  - {a: '83', is: above, b: '43', support: 1.0}
  - {a: '84', is: above, b: '44', support: 1.0}
  - {a: '46', is: left_of, b: '45', support: 0.999}
  - {a: '85', is: above, b: '45', support: 1.0}
  - {a: '47', is: left_of, b: '55', support: 1.0}
  - {a: '48', is: left_of, b: '55', weight: 1.0, support: 1.0}
