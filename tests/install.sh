#!/usr/bin/env bash
# Install a wheel, and then the last commit through git, in a clean environment. Run the CLI from each.
# Arguments go to pip.
set -euo pipefail
checkout=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
printf '2 1\n3 2\n9 8\n' > "$scratch/edges.txt"
"${PYTHON:-python3}" -m build --outdir "$scratch/dist" > /dev/null

"${PYTHON:-python3}" -m venv "$scratch/venv"
pip() { "$scratch/venv/bin/pip" --quiet --disable-pip-version-check "$@"; }

# Either engine reads the steps in sql/, which an installation must bring along.
check() {
  test -f "$scratch"/venv/lib/*/site-packages/sqlgraph/py.typed
  (cd "$scratch" && venv/bin/sqlgraph topological-order edges.txt --engine "$1") > "$scratch/found" 2>&1 || true
  printf 'id,level\n1,2\n2,1\n3,0\n8,1\n9,0\n' | diff - "$scratch/found"
}

pip install "$@" "$scratch"/dist/*.whl
check sql
pip uninstall --yes sqlgraph
pip install "$@" "git+file://$checkout"
check local
echo "The CLI runs from a wheel and from git."
