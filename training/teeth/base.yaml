# The labels of the built-in teeth spec. `make teeth` fits the rest.
format: 1
name: teeth
description: >-
  The 32 permanent teeth on a panoramic radiograph, by FDI number, from polygons or boxes.
  Fitted on the Duallabeled set and the Tufts Dental Database as AKUDENTAL redistributes them
  (CC BY-NC-SA 4.0). Not a medical device.
terms: CC BY-NC-SA 4.0, so not for commercial use
alternative: {spec: 'builtin:teeth-mixed.yaml', warning: "looks like a child's mouth, with milk teeth; use the spec teeth-mixed"}
labels:
  "11": {value: 11, optional: true, aliases: ["11 - *", "*_11"]}
  "12": {value: 12, optional: true, aliases: ["12 - *", "*_12"]}
  "13": {value: 13, optional: true, aliases: ["13 - *", "*_13"]}
  "14": {value: 14, optional: true, aliases: ["14 - *", "*_14"]}
  "15": {value: 15, optional: true, aliases: ["15 - *", "*_15"]}
  "16": {value: 16, optional: true, aliases: ["16 - *", "*_16"]}
  "17": {value: 17, optional: true, aliases: ["17 - *", "*_17"]}
  "18": {value: 18, optional: true, aliases: ["18 - *", "*_18"]}
  "21": {value: 21, optional: true, aliases: ["21 - *", "*_21"]}
  "22": {value: 22, optional: true, aliases: ["22 - *", "*_22"]}
  "23": {value: 23, optional: true, aliases: ["23 - *", "*_23"]}
  "24": {value: 24, optional: true, aliases: ["24 - *", "*_24"]}
  "25": {value: 25, optional: true, aliases: ["25 - *", "*_25"]}
  "26": {value: 26, optional: true, aliases: ["26 - *", "*_26"]}
  "27": {value: 27, optional: true, aliases: ["27 - *", "*_27"]}
  "28": {value: 28, optional: true, aliases: ["28 - *", "*_28"]}
  "31": {value: 31, optional: true, aliases: ["31 - *", "*_31"]}
  "32": {value: 32, optional: true, aliases: ["32 - *", "*_32"]}
  "33": {value: 33, optional: true, aliases: ["33 - *", "*_33"]}
  "34": {value: 34, optional: true, aliases: ["34 - *", "*_34"]}
  "35": {value: 35, optional: true, aliases: ["35 - *", "*_35"]}
  "36": {value: 36, optional: true, aliases: ["36 - *", "*_36"]}
  "37": {value: 37, optional: true, aliases: ["37 - *", "*_37"]}
  "38": {value: 38, optional: true, aliases: ["38 - *", "*_38"]}
  "41": {value: 41, optional: true, aliases: ["41 - *", "*_41"]}
  "42": {value: 42, optional: true, aliases: ["42 - *", "*_42"]}
  "43": {value: 43, optional: true, aliases: ["43 - *", "*_43"]}
  "44": {value: 44, optional: true, aliases: ["44 - *", "*_44"]}
  "45": {value: 45, optional: true, aliases: ["45 - *", "*_45"]}
  "46": {value: 46, optional: true, aliases: ["46 - *", "*_46"]}
  "47": {value: 47, optional: true, aliases: ["47 - *", "*_47"]}
  "48": {value: 48, optional: true, aliases: ["48 - *", "*_48"]}
