#!/usr/bin/env bash
# Installs the package outside the checkout, as a user would, and runs it on Node, on Bun and, bundled, in Chromium.
#
#   tools/check-package.sh        from the tarball of `npm pack`
#   tools/check-package.sh git    from a git URL, which takes the last commit
#
# OTHER_NODES may list more `node` programs to run it on, with colons between them.
set -euo pipefail
project=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
quietly=(--no-audit --no-fund --loglevel=error)

if [[ ${1:-} == git ]]; then
  package="git+file://$project"
else
  mkdir "$work/source"
  (cd "$project" && git ls-files -z --cached --others --exclude-standard | xargs -0 cp --parents -t "$work/source")
  (cd "$work/source" && npm install "${quietly[@]}" --ignore-scripts && npm pack "${quietly[@]}" --pack-destination "$work")
  package=$(echo "$work"/sqlite-universe-*.tgz)
fi

mkdir "$work/app" && cd "$work/app"
echo '{ "type": "module" }' >package.json
bun=@oven/bun-$(node -p '`${process.platform}-${process.arch.replace("arm64", "aarch64")}`')
npm install "${quietly[@]}" "$package" "$bun@1.5.0" typescript@5.9.3 esbuild@0.28.2 vite@6.4.6 playwright-core@1.66.1 \
  @libsql/client@0.18.0
cp "$project"/tests/shipping/installed/* .
npx tsc --noEmit --strict --module nodenext --target es2022 types.mts
node bundleDifferential.mjs "$project"

IFS=: read -ra nodes <<<"$(command -v node)${OTHER_NODES:+:$OTHER_NODES}"
for node in "${nodes[@]}"; do
  echo "On Node $("$node" --version):"
  # Child processes find this Node too, and add their warnings to the same file.
  for file in package.mjs load.mjs; do
    PATH=$(dirname "$node"):$PATH NODE_REDIRECT_WARNINGS=$work/warnings "$node" --test-reporter=spec $file
  done
  if [[ -s $work/warnings ]]; then
    cat "$work/warnings" >&2
    exit 1
  fi
done
"node_modules/$bun/bin/bun" bun.mjs
node --test-reporter=spec browser.mjs
