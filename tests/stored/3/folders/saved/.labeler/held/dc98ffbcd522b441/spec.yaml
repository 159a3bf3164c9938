format: 1
name: spec
labels:
  small: {size: [10, 50]}
  large: {size: [100, 300]}
