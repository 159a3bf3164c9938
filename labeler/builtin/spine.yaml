# Fitted on 1942 examples. Edit freely; the costs only rank.
# support is the share of examples in which a label occurred or a relation held.
format: 1
name: spine
description: 'Vertebrae C1 to L6 in any part of a spine, from their centres in LPS millimetres and, if given, the columns p_cervical, p_thoracic and p_lumbar. Fitted on the VID data set (Bürgin, Prevost and Stollenga, MICCAI 2023; CC BY-SA 4.0). Not a medical device.'
objective: least-cost
costs: 'builtin:spine.costs.npz'
mend_with: 'builtin:body-ct.yaml'
labels:
  C1: {optional: true, value: 1, aliases: [vertebrae_C1, C1 vertebra, vertebra_C1], support: 0.03}
  C2: {optional: true, value: 2, aliases: [vertebrae_C2, C2 vertebra, vertebra_C2], support: 0.032}
  C3: {optional: true, value: 3, aliases: [vertebrae_C3, C3 vertebra, vertebra_C3], support: 0.034}
  C4: {optional: true, value: 4, aliases: [vertebrae_C4, C4 vertebra, vertebra_C4], support: 0.035}
  C5: {optional: true, value: 5, aliases: [vertebrae_C5, C5 vertebra, vertebra_C5], support: 0.038}
  C6: {optional: true, value: 6, aliases: [vertebrae_C6, C6 vertebra, vertebra_C6], support: 0.04}
  C7: {optional: true, value: 7, aliases: [vertebrae_C7, C7 vertebra, vertebra_C7], support: 0.057}
  T1: {optional: true, value: 8, aliases: [vertebrae_T1, T1 vertebra, vertebra_T1], support: 0.08}
  T2: {optional: true, value: 9, aliases: [vertebrae_T2, T2 vertebra, vertebra_T2], support: 0.09}
  T3: {optional: true, value: 10, aliases: [vertebrae_T3, T3 vertebra, vertebra_T3], support: 0.085}
  T4: {optional: true, value: 11, aliases: [vertebrae_T4, T4 vertebra, vertebra_T4], support: 0.081}
  T5: {optional: true, value: 12, aliases: [vertebrae_T5, T5 vertebra, vertebra_T5], support: 0.079}
  T6: {optional: true, value: 13, aliases: [vertebrae_T6, T6 vertebra, vertebra_T6], support: 0.094}
  T7: {optional: true, value: 14, aliases: [vertebrae_T7, T7 vertebra, vertebra_T7], support: 0.134}
  T8: {optional: true, value: 15, aliases: [vertebrae_T8, T8 vertebra, vertebra_T8], support: 0.262}
  T9: {optional: true, value: 16, aliases: [vertebrae_T9, T9 vertebra, vertebra_T9], support: 0.501}
  T10: {optional: true, value: 17, aliases: [vertebrae_T10, T10 vertebra, vertebra_T10], support: 0.755}
  T11: {optional: true, value: 18, aliases: [vertebrae_T11, T11 vertebra, vertebra_T11], support: 0.899}
  T12: {optional: true, value: 19, aliases: [vertebrae_T12, T12 vertebra, vertebra_T12], support: 0.952}
  L1: {optional: true, value: 20, aliases: [vertebrae_L1, L1 vertebra, vertebra_L1], support: 0.97}
  L2: {optional: true, value: 21, aliases: [vertebrae_L2, L2 vertebra, vertebra_L2], support: 0.969}
  L3: {optional: true, value: 22, aliases: [vertebrae_L3, L3 vertebra, vertebra_L3], support: 0.947}
  L4: {optional: true, value: 23, aliases: [vertebrae_L4, L4 vertebra, vertebra_L4], support: 0.927}
  L5: {optional: true, value: 24, aliases: [vertebrae_L5, L5 vertebra, vertebra_L5], support: 0.888}
  L6: {optional: true, value: 25, aliases: [vertebrae_L6, L6 vertebra, vertebra_L6], support: 0.023}
relations:
  - {order: [C1, C2, C3, C4, C5, C6, C7, T1, T2, T3, T4, T5, T6, T7, T8, T9, T10, T11, T12, L1, L2, L3, L4, L5, L6], by: superior_to, support: 1.0}
