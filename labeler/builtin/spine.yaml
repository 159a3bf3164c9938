# Fitted 25 labels and 1 relations on 1942 examples.
# Expect 94.5% of the names to be right (95% interval 91.3% to 96.6%), judging from 300 held-out
# examples.
# Most often confused: T10 with T11 (15), T11 with T12 (15), T12 with L1 (14), L2 with L3 (14), L1
# with L2 (14).
# Model: the network for rows; the atlas alone got 79.3%.
# Pose: place and scale mean nothing; turn and mirroring carry meaning.
# Labels differ in: p_lumbar, p_thoracic, p_cervical.
# Edit freely; the costs only rank. support is the share of examples in which a label occurred or a
# relation held.
format: 1
name: spine
description: 'Vertebrae C1 to L6 in any part of a spine, from their centres in LPS millimetres and, if given, the columns p_cervical, p_thoracic and p_lumbar. Fitted on the VID data set (Bürgin, Prevost and Stollenga, MICCAI 2023; CC BY-SA 4.0). Not a medical device.'
terms: CC BY-SA 4.0
objective: least-cost
costs: 'builtin:spine.82ae12a0.costs.npz'
mend_with: 'builtin:body-ct.yaml'
labels:
  C1: {optional: true, aliases: [vertebrae_C1, C1 vertebra, vertebra_C1], value: 1, support: 0.03}
  C2: {optional: true, aliases: [vertebrae_C2, C2 vertebra, vertebra_C2], value: 2, support: 0.032}
  C3: {optional: true, aliases: [vertebrae_C3, C3 vertebra, vertebra_C3], value: 3, support: 0.034}
  C4: {optional: true, aliases: [vertebrae_C4, C4 vertebra, vertebra_C4], value: 4, support: 0.035}
  C5: {optional: true, aliases: [vertebrae_C5, C5 vertebra, vertebra_C5], value: 5, support: 0.038}
  C6: {optional: true, aliases: [vertebrae_C6, C6 vertebra, vertebra_C6], value: 6, support: 0.04}
  C7: {optional: true, aliases: [vertebrae_C7, C7 vertebra, vertebra_C7], value: 7, support: 0.057}
  T1: {optional: true, aliases: [vertebrae_T1, T1 vertebra, vertebra_T1], value: 8, support: 0.08}
  T2: {optional: true, aliases: [vertebrae_T2, T2 vertebra, vertebra_T2], value: 9, support: 0.09}
  T3: {optional: true, aliases: [vertebrae_T3, T3 vertebra, vertebra_T3], value: 10, support: 0.085}
  T4: {optional: true, aliases: [vertebrae_T4, T4 vertebra, vertebra_T4], value: 11, support: 0.081}
  T5: {optional: true, aliases: [vertebrae_T5, T5 vertebra, vertebra_T5], value: 12, support: 0.079}
  T6: {optional: true, aliases: [vertebrae_T6, T6 vertebra, vertebra_T6], value: 13, support: 0.094}
  T7: {optional: true, aliases: [vertebrae_T7, T7 vertebra, vertebra_T7], value: 14, support: 0.134}
  T8: {optional: true, aliases: [vertebrae_T8, T8 vertebra, vertebra_T8], value: 15, support: 0.262}
  T9: {optional: true, aliases: [vertebrae_T9, T9 vertebra, vertebra_T9], value: 16, support: 0.501}
  T10: {optional: true, aliases: [vertebrae_T10, T10 vertebra, vertebra_T10], value: 17, support: 0.755}
  T11: {optional: true, aliases: [vertebrae_T11, T11 vertebra, vertebra_T11], value: 18, support: 0.899}
  T12: {optional: true, aliases: [vertebrae_T12, T12 vertebra, vertebra_T12], value: 19, support: 0.952}
  L1: {optional: true, aliases: [vertebrae_L1, L1 vertebra, vertebra_L1], value: 20, support: 0.97}
  L2: {optional: true, aliases: [vertebrae_L2, L2 vertebra, vertebra_L2], value: 21, support: 0.969}
  L3: {optional: true, aliases: [vertebrae_L3, L3 vertebra, vertebra_L3], value: 22, support: 0.947}
  L4: {optional: true, aliases: [vertebrae_L4, L4 vertebra, vertebra_L4], value: 23, support: 0.927}
  L5: {optional: true, aliases: [vertebrae_L5, L5 vertebra, vertebra_L5], value: 24, support: 0.888}
  L6: {optional: true, aliases: [vertebrae_L6, L6 vertebra, vertebra_L6], value: 25, support: 0.023}
relations:
  - {order: [C1, C2, C3, C4, C5, C6, C7, T1, T2, T3, T4, T5, T6, T7, T8, T9, T10, T11, T12, L1, L2, L3, L4, L5, L6], by: superior_to, support: 1.0}
