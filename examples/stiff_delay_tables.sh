#!/usr/bin/env bash
# Prints the errors at t = 10 of the three theta-methods on stiff_delay.ode, on the meshes of
# in 't Hout and Spijker: the integers, and M points per unit that the delay never maps onto each other.
set -euo pipefail
model=$(dirname "${BASH_SOURCE[0]}")/stiff_delay.ode
grid=$(mktemp)
trap 'rm -f "$grid"' EXIT

echo "M,method,c,error"
for m in 2 5 10 20 100 200; do
  LC_ALL=C awk -v m="$m" 'BEGIN {
    h = 1 / m
    for (j = 0; j < 10; j++) {
      print j
      for (k = 0; k < m; k++) printf "%.17g\n", h / 11 + k * h + j * (1 + h / 11)
    }
    print 10
  }' >"$grid"
  "${THETASWEEP:-thetasweep}" converge "$model" --method theta-one-leg,theta,theta-mixed --vary c=400,1 \
    --grid "$grid" --exact 'u=1-(c/500)^10' --format csv | tail -n +2 | cut -d, -f1,2,5 | sed "s/^/$m,/"
done
