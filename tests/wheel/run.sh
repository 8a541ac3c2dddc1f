#!/usr/bin/env bash
# Install the package into a new environment outside the checkout, and run a study there.
# With the argument `git`, pip installs the last commit instead of a wheel.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
uv="$root/.venv/bin/uv"
cd "$work"

"$root/.venv/bin/python" -m venv env
if [ "${1:-}" = git ]; then
    env/bin/pip install --quiet "git+file://$root"
else
    "$uv" build --quiet --wheel --out-dir dist "$root"
    "$uv" pip install --quiet --python env/bin/python --compile-bytecode dist/*.whl
fi

for example in laterality rhyme haxby adhd attention multitask hcp_working_memory hcp_direction opto_mouse psychosis benchmark papers tiny; do
    env/bin/boldflow init "$example" --example "$example"
done
env/bin/boldflow check tiny

env/bin/boldflow init study
mkdir study/data
env/bin/python - <<'PYTHON'
import numpy as np

for subject in range(3):
    x, noise = np.random.default_rng(subject).standard_normal((2, 200))
    series = np.column_stack([x, np.roll(x, 1) + noise / 2])
    np.savetxt(f"study/data/sub-{subject}_task.tsv", series, delimiter="\t", header="V1\tPPA", comments="")
PYTHON
env/bin/boldflow run study --cores 2 >run.log 2>&1 || { cat run.log; exit 1; }
grep -q "V1 drives PPA" study/results/report.html
echo "The installed package ran a study."

if [ -d "${BOLDFLOW_DATA:-}/rhyme_task" ]; then
    env/bin/boldflow run rhyme --cores 2 >run.log 2>&1 || { cat run.log; exit 1; }
    grep -q "rhyme judgement" rhyme/results/report.html
    echo "It also ran the rhyme example."
else
    echo "Skipped the rhyme example, which needs the public data: set BOLDFLOW_DATA."
fi
