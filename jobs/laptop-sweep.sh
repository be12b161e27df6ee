#!/usr/bin/env bash
# Strong and weak scaling with mpirun, on 1, 2, 4 ... ranks up to this machine's processors.
# It writes scaling/bench.{json,png}.
#
#   jobs/laptop-sweep.sh [CASE] [options of pyom bench]
#
# PYOM_PYTHON names the interpreter (default: python), PYOM_LAUNCHER the launcher (default: mpirun), and
# PYOM_RANKS the most ranks. Set that to the number of cores, where each has two threads.
set -euo pipefail

most=${PYOM_RANKS:-$(getconf _NPROCESSORS_ONLN)}
ranks=()
for ((n = 1; n < most; n *= 2)); do ranks+=("$n"); done
ranks+=("$most")

exec "${PYOM_PYTHON:-python}" -m pyom bench --out scaling --launcher "${PYOM_LAUNCHER:-mpirun}" \
    "$@" --strong "${ranks[@]}" --weak "${ranks[@]}"
