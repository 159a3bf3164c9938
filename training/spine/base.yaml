# The labels of the built-in spine spec. `make spine` fits the rest.
format: 1
name: spine
description: >-
  Vertebrae C1 to L6 in any part of a spine, from their centres in LPS millimetres and, if given,
  the columns p_cervical, p_thoracic and p_lumbar. Fitted on the VID data set (Bürgin, Prevost and
  Stollenga, MICCAI 2023; CC BY-SA 4.0). Not a medical device.
terms: CC BY-SA 4.0
mend_with: 'builtin:body-ct.yaml'
labels:
  C1: {value: 1, aliases: [vertebrae_C1, C1 vertebra, vertebra_C1], optional: true}
  C2: {value: 2, aliases: [vertebrae_C2, C2 vertebra, vertebra_C2], optional: true}
  C3: {value: 3, aliases: [vertebrae_C3, C3 vertebra, vertebra_C3], optional: true}
  C4: {value: 4, aliases: [vertebrae_C4, C4 vertebra, vertebra_C4], optional: true}
  C5: {value: 5, aliases: [vertebrae_C5, C5 vertebra, vertebra_C5], optional: true}
  C6: {value: 6, aliases: [vertebrae_C6, C6 vertebra, vertebra_C6], optional: true}
  C7: {value: 7, aliases: [vertebrae_C7, C7 vertebra, vertebra_C7], optional: true}
  T1: {value: 8, aliases: [vertebrae_T1, T1 vertebra, vertebra_T1], optional: true}
  T2: {value: 9, aliases: [vertebrae_T2, T2 vertebra, vertebra_T2], optional: true}
  T3: {value: 10, aliases: [vertebrae_T3, T3 vertebra, vertebra_T3], optional: true}
  T4: {value: 11, aliases: [vertebrae_T4, T4 vertebra, vertebra_T4], optional: true}
  T5: {value: 12, aliases: [vertebrae_T5, T5 vertebra, vertebra_T5], optional: true}
  T6: {value: 13, aliases: [vertebrae_T6, T6 vertebra, vertebra_T6], optional: true}
  T7: {value: 14, aliases: [vertebrae_T7, T7 vertebra, vertebra_T7], optional: true}
  T8: {value: 15, aliases: [vertebrae_T8, T8 vertebra, vertebra_T8], optional: true}
  T9: {value: 16, aliases: [vertebrae_T9, T9 vertebra, vertebra_T9], optional: true}
  T10: {value: 17, aliases: [vertebrae_T10, T10 vertebra, vertebra_T10], optional: true}
  T11: {value: 18, aliases: [vertebrae_T11, T11 vertebra, vertebra_T11], optional: true}
  T12: {value: 19, aliases: [vertebrae_T12, T12 vertebra, vertebra_T12], optional: true}
  L1: {value: 20, aliases: [vertebrae_L1, L1 vertebra, vertebra_L1], optional: true}
  L2: {value: 21, aliases: [vertebrae_L2, L2 vertebra, vertebra_L2], optional: true}
  L3: {value: 22, aliases: [vertebrae_L3, L3 vertebra, vertebra_L3], optional: true}
  L4: {value: 23, aliases: [vertebrae_L4, L4 vertebra, vertebra_L4], optional: true}
  L5: {value: 24, aliases: [vertebrae_L5, L5 vertebra, vertebra_L5], optional: true}
  L6: {value: 25, aliases: [vertebrae_L6, L6 vertebra, vertebra_L6], optional: true}
