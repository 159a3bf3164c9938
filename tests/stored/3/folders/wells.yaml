format: 1
families: {n: 01..03}
labels:
  A<n>: {optional: true}
relations:
  - {grid: "A<n>"}
