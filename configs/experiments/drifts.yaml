# Mending maps that have faults of their own, against their truths.
format: 1
name: Mending drifted CT label maps
spec: body-ct
fault: none
data:
  inputs: ${LABELER_DATA:-../../../shared/data}/volumes/drifted/*.nii.gz
  truth: ${LABELER_DATA:-../../../shared/data}/volumes/true/{scene}.nii.gz
  subject: ^[^-]+
variants:
  all drifted: {}
  s0327: {data.inputs: '${LABELER_DATA:-../../../shared/data}/volumes/predicted/s0327.nii.gz'}
  true maps: {data.inputs: '${LABELER_DATA:-../../../shared/data}/volumes/true/*.nii.gz'}
