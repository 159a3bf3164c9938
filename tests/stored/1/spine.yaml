# Fitted on 1942 examples. Edit freely; the costs only rank.
# support is the share of examples in which a label occurred or a relation held.
format: 1
name: spine
description: 'Vertebrae C1 to L6 in any part of a spine, from their centres in LPS millimetres and, if given, the columns p_cervical, p_thoracic and p_lumbar. Fitted on the VID data set (Bürgin, Prevost and Stollenga, MICCAI 2023; CC BY-SA 4.0). Not a medical device.'
objective: least-cost
costs: 'builtin:spine.costs.npz'
labels:
  C1: {optional: true, value: 1, support: 0.03}
  C2: {optional: true, value: 2, support: 0.032}
  C3: {optional: true, value: 3, support: 0.034}
  C4: {optional: true, value: 4, support: 0.035}
  C5: {optional: true, value: 5, support: 0.038}
  C6: {optional: true, value: 6, support: 0.04}
  C7: {optional: true, value: 7, support: 0.057}
  T1: {optional: true, value: 8, support: 0.08}
  T2: {optional: true, value: 9, support: 0.09}
  T3: {optional: true, value: 10, support: 0.085}
  T4: {optional: true, value: 11, support: 0.081}
  T5: {optional: true, value: 12, support: 0.079}
  T6: {optional: true, value: 13, support: 0.094}
  T7: {optional: true, value: 14, support: 0.134}
  T8: {optional: true, value: 15, support: 0.262}
  T9: {optional: true, value: 16, support: 0.501}
  T10: {optional: true, value: 17, support: 0.755}
  T11: {optional: true, value: 18, support: 0.899}
  T12: {optional: true, value: 19, support: 0.952}
  L1: {optional: true, value: 20, support: 0.97}
  L2: {optional: true, value: 21, support: 0.969}
  L3: {optional: true, value: 22, support: 0.947}
  L4: {optional: true, value: 23, support: 0.927}
  L5: {optional: true, value: 24, support: 0.888}
  L6: {optional: true, value: 25, support: 0.023}
relations:
  - {order: [C1, C2, C3, C4, C5, C6, C7, T1, T2, T3, T4, T5, T6, T7, T8, T9, T10, T11, T12, L1, L2, L3, L4, L5, L6], by: superior_to, support: 1.0}
