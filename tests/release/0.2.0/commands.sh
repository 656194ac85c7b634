#!/usr/bin/env bash
# The commands, flags and columns that release 0.2.0 added, as a user's script has them. Never edit this file.
set -euo pipefail
here=$(dirname "$0")
cp "$here"/*.ode "$here"/*.xml .
export CUDA_VISIBLE_DEVICES=

fail() {
  echo "line ${BASH_LINENO[-2]}: $*" >&2
  exit 1
}

# run WORDS: keeps the table for the checks below.
run() { thetasweep "$@" >rows.csv 2>said.txt || fail "$(cat said.txt)"; }

# is COLUMN ROW VALUE [TOLERANCE]: rows count from 1, and VALUE is a formula of awk.
is() {
  awk -F, -v name="$1" -v row="$2" -v tolerance="${4:-1e-5}" '
    NR == 1 { for (i = 1; i <= NF; i++) if ($i == name) column = i }
    NR == row + 1 && column && $column !~ /nan|^$/ { pi = atan2(0, -1); off = $column - ('"$3"'); near = off * off <= tolerance ^ 2 }
    END { exit !near }' rows.csv || fail "$1 is not $3 in row $2 of: $(cat rows.csv)"
}

has() { grep -qE -- "$1" "${2:-rows.csv}" || fail "there is no $1 in: $(cat "${2:-rows.csv}")"; }

flags() {
  thetasweep "$1" --help | tr ', {' '\n' >help.txt
  for flag in "${@:2}"; do has "^--$flag\$" help.txt; done
}

figure=(title xlabel ylabel log range contour)
solver=(history preset species input digits "${figure[@]}")
rows=(seed after aux peaks section last steady sensitivity columns check no-check x y)
flags solve "${solver[@]}" "${rows[@]}"
flags sweep "${solver[@]}" "${rows[@]}" paths data
flags converge "${solver[@]}" paths x y
flags inspect "${solver[@]}"
flags bench "${solver[@]}"
flags stability noise set layout digits "${figure[@]}"
flags method digits "${figure[@]}"
flags plot output format digits show x y "${figure[@]}"
flags merge digits show x y "${figure[@]}"
flags devices test digits

run method
for method in theta-milstein midpoint dopri5 dop853; do has "^$method,"; done

# Presets, inputs, outputs and digits.
run sweep spring.ode --preset fast --aux 'half=x/2' --columns half,k,status --digits 3 --check
has '^half,k,status$' && has '^0.0677,2,ok$'
printf 't,drive\n0,0\n1,1\n' >ramp.csv
run sweep spring.ode --input drive=ramp.csv --no-check
is x 1 '2 * exp(-1)'

# Features, peaks and sections.
run sweep spring.ode --t-end 20 --rtol 1e-9 --after 1 --feature first:v --feature cv:v --feature duration:v --feature duty:v
is v_first 1 '2 * pi' && is v_cv 1 0 && is v_duration 1 pi && is v_duty 1 '(19 - 3 * pi) / 19'
run sweep spring.ode --t-end 20 --rtol 1e-9 --peaks v --last 2
is t 1 '2.5 * pi' && is t 2 '4.5 * pi' && is v 2 1
run solve spring.ode --t-end 20 --rtol 1e-9 --section v:0.5 --after 1
is t 1 '13 * pi / 6' && is u 3 'sqrt(3) / 2'

# Sensitivities, the misfit, exponents and steady states.
printf 't,x,x_sd\n1,0,0.5\n' >data.csv
run sweep spring.ode --sensitivity k,x --data data.csv
is x_by_k 1 '-exp(-1)' && is twice_by_x 1 '2 * exp(-1)' && is misfit 1 '4 * exp(-2)' && is misfit_by_k 1 '-8 * exp(-2)'
run sweep decay.xml --t-end 5 --set k=2 --feature lyapunov
is lyapunov 1 -2 1e-3
run sweep decay.xml --t-end 1000 --steady 1e-3
has ',steady,'

# SBML, events, delays, algebraic equations and maps.
run sweep decay.xml --t-end 1 --vary k=1,2
is S 2 '3 * exp(-2)'
run sweep decay.xml --t-end 1 --species amount
is S 1 '6 * exp(-1)'
printf "x'=1\nglobal 1 x-1 {x=0}\n@ total=3.5, meth=tsit5\n" >saw.ode
run sweep saw.ode --feature events
is fired_1 1 3 && is x 1 0.5
printf "x'=-delay(x,1)\nx(0)=1\n@ total=2, delay=1\n" >lag.ode
run sweep lag.ode --method tsit5 --history 500
is x 1 -0.5
printf "x'=-z\n0=z-2*x\nsolv z=0\ninit x=1\n@ total=1\n" >algebraic.ode
run sweep algebraic.ode --method rodas5p
is z 1 '2 * exp(-2)'
printf "x(t+1)=x/2\ninit x=1\n@ total=4\n" >halving.ode
run sweep halving.ode --last 2
is x 1 1/8 && is x 2 1/16

# Noise. A seed stands for its paths in every release.
run sweep walk.ode --paths 2
is path 2 1 && is x 1 0.7682389840516635 1e-12 && is x 2 1.4643834561633686 1e-12
run sweep walk.ode --vary a=0,2 --paths 1e4 --seed 1 --summary
has '^a,x_count,x_min,x_max,x_mean,x_deviation,failed,status'
is x_count 2 1e4 && is x_mean 2 2 0.05 && is x_deviation 1 1 0.05
run stability --theta 0 --noise --at -1,0.5
is growth 1 0.5

# Compared runs, and figures.
run solve spring.ode --method euler,backward-euler --steps 1 --save-at 1
has '^method,' && is x 1 0 && is x 2 0.5
run sweep spring.ode --vary k=1:2:4 --vary x=1:3:3 -o map.npy
run plot map.npy --show x --x x_init --y k --title Decay --xlabel start --ylabel rate --log value --range 0.1:2 \
  --contour 0.5 -o map.svg --format csv
has Decay map.svg && has start map.svg && has rate map.svg && is x 12 '3 * exp(-2)'
run stability --theta 0,1 --layout panels --size 40x40 -o regions.svg
has '<svg' regions.svg
