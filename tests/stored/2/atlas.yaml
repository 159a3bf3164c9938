# Fitted on 12 examples. Edit freely; the costs only rank.
# Expect 100.0% of the names to be right (95% interval 90.4% to 100.0%), judging from 12 held-out
# examples.
# Most often confused: none.
# Model: the atlas.
# Pose: place and turn mean nothing; scale and mirroring carry meaning; only turns like the
# examples' are tried, which reach 165°.
# Labels differ in: c2, c4, c1, c3.
# support is the share of examples in which a label occurred or a relation held.
format: 1
name: atlas
objective: least-cost
costs: atlas.costs.npz
labels:
  a: {count: 2, support: 1.0}
  b: {support: 1.0}
  c: {support: 1.0}
  d: {support: 1.0}
  e: {support: 1.0}
relations: []
