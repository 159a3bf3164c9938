# Generated point sets, each with a layout that played no part in choosing the method's settings.
format: 1
name: Landmarks
data: {inputs: ../../data/landmarks/upright.csv}
fit: {folds: 2, examples: 50}
count_up_to: 0
variants:
  upright:
  turned: {data.inputs: ../../data/landmarks/turned.csv}
  cluttered: {data.inputs: ../../data/landmarks/cluttered.csv}
