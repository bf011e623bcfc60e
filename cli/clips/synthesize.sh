#!/usr/bin/env bash
# Makes the demo's clips from clips.tsv with the flite synthesizer, whose voices are the speakers. Needs sox.
set -euo pipefail
cd "$(dirname "$0")"
wave=$(mktemp)
trap 'rm -f "$wave"' EXIT
tail -n +2 clips.tsv | while IFS=$'\t' read -r path text voice; do
    flite -voice "$voice" -t "$text" -o "$wave"
    sox -R -t wav "$wave" -r 16000 "$path"
done
