format: 1
spec: jars.yaml
data: {inputs: shelf-12.json}
grid: {relations: [true, false]}
