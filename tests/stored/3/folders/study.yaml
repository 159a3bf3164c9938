format: 1
spec: wells.yaml
data: {inputs: truth.csv}
