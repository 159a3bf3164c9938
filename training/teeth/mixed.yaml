# The labels of the built-in teeth-mixed spec. `make teeth-mixed` fits the rest.
format: 1
name: teeth-mixed
description: >-
  The 32 permanent and 20 milk teeth on a panoramic radiograph of a child or an adult, by FDI number.
  Fitted on the Duallabeled set and the Tufts Dental Database as AKUDENTAL redistributes them
  (CC BY-NC-SA 4.0). Not a medical device.
terms: CC BY-NC-SA 4.0, so not for commercial use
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
  "51": {value: 51, optional: true, aliases: [E, "51 - *", "*_51"]}
  "52": {value: 52, optional: true, aliases: [D, "52 - *", "*_52"]}
  "53": {value: 53, optional: true, aliases: [C, "53 - *", "*_53"]}
  "54": {value: 54, optional: true, aliases: [B, "54 - *", "*_54"]}
  "55": {value: 55, optional: true, aliases: [A, "55 - *", "*_55"]}
  "61": {value: 61, optional: true, aliases: [F, "61 - *", "*_61"]}
  "62": {value: 62, optional: true, aliases: [G, "62 - *", "*_62"]}
  "63": {value: 63, optional: true, aliases: [H, "63 - *", "*_63"]}
  "64": {value: 64, optional: true, aliases: [I, "64 - *", "*_64"]}
  "65": {value: 65, optional: true, aliases: [J, "65 - *", "*_65"]}
  "71": {value: 71, optional: true, aliases: [O, "71 - *", "*_71"]}
  "72": {value: 72, optional: true, aliases: ["N", "72 - *", "*_72"]}
  "73": {value: 73, optional: true, aliases: [M, "73 - *", "*_73"]}
  "74": {value: 74, optional: true, aliases: [L, "74 - *", "*_74"]}
  "75": {value: 75, optional: true, aliases: [K, "75 - *", "*_75"]}
  "81": {value: 81, optional: true, aliases: [P, "81 - *", "*_81"]}
  "82": {value: 82, optional: true, aliases: [Q, "82 - *", "*_82"]}
  "83": {value: 83, optional: true, aliases: [R, "83 - *", "*_83"]}
  "84": {value: 84, optional: true, aliases: [S, "84 - *", "*_84"]}
  "85": {value: 85, optional: true, aliases: [T, "85 - *", "*_85"]}
