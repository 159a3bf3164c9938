# The labels of the built-in spine spec. `make spine` fits the rest.
format: 1
name: spine
description: >-
  Vertebrae C1 to L6 in any part of a spine, from their centres in LPS millimetres and, if given,
  the columns p_cervical, p_thoracic and p_lumbar. Fitted on the VID data set (Bürgin, Prevost and
  Stollenga, MICCAI 2023; CC BY-SA 4.0). Not a medical device.
labels:
  C1: {value: 1, optional: true}
  C2: {value: 2, optional: true}
  C3: {value: 3, optional: true}
  C4: {value: 4, optional: true}
  C5: {value: 5, optional: true}
  C6: {value: 6, optional: true}
  C7: {value: 7, optional: true}
  T1: {value: 8, optional: true}
  T2: {value: 9, optional: true}
  T3: {value: 10, optional: true}
  T4: {value: 11, optional: true}
  T5: {value: 12, optional: true}
  T6: {value: 13, optional: true}
  T7: {value: 14, optional: true}
  T8: {value: 15, optional: true}
  T9: {value: 16, optional: true}
  T10: {value: 17, optional: true}
  T11: {value: 18, optional: true}
  T12: {value: 19, optional: true}
  L1: {value: 20, optional: true}
  L2: {value: 21, optional: true}
  L3: {value: 22, optional: true}
  L4: {value: 23, optional: true}
  L5: {value: 24, optional: true}
  L6: {value: 25, optional: true}
