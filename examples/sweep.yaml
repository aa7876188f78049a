# Run with: gsc-lab sweep examples/sweep.yaml
# Every combination of the listed values is one run. Paths count from this file's folder.
format_version: 1
notebook: 11
parameters:
  case: case118
  k: [3, 4, 6, 9]
  damping_seed: [100, 101]
