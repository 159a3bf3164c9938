format: 1
labels: {front: {}, back: {}}
relations: [front above back]
measurements:
  volume: {measure: size, of: front, usual: [50, 70]}
