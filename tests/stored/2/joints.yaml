# Fitted on 40 examples. Edit freely; the costs only rank.
# Expect 93.6% of the names to be right (95% interval 82.8% to 97.8%), judging from 40 held-out
# examples.
# Most often confused: e with f (6), a with b (5), d with g (2), c with d (2), c with g (1).
# Model: joints; the atlas alone got 60.7%.
# Pose: no one pose fits, so each label is judged against its neighbours.
# support is the share of examples in which a label occurred or a relation held.
format: 1
name: joints
objective: least-cost
costs: joints.costs.npz
labels:
  a: {support: 1.0}
  b: {support: 1.0}
  c: {support: 1.0}
  d: {support: 1.0}
  e: {support: 1.0}
  f: {support: 1.0}
  g: {support: 1.0}
relations: []
