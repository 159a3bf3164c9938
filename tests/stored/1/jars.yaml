# Fitted on 9 examples. Edit freely; the costs only rank.
# support is the share of examples in which a label occurred or a relation held.
format: 1
name: jars
objective: least-cost
costs: jars.costs.npz
labels:
  coffee: {size: [0.86%, 16%], optional: true, support: 1.0}
  flour: {size: [2.3%, 27%], optional: true, support: 1.0}
  rice: {size: [1.9%, 17%], optional: true, support: 0.889}
  salt: {size: [0.25%, 5.3%], optional: true, support: 1.0}
  sugar: {size: [2.2%, 12%], optional: true, support: 0.556}
  tea: {size: [0.97%, 6.1%], optional: true, support: 0.778}
relations:
  - {order: [flour, sugar, rice, tea, coffee, salt], by: left_of, support: 1.0}
