# Every method on public simulations with known graphs. Peers need `make peers`.
title: Methods on simulated networks
results: results/benchmark

benchmark:
  peers: []  # direct_lingam, var_lingam, pcmci_plus
  # functions:
  #   mine: my_method.py:estimate
