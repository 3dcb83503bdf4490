#!/bin/sh
# Schedules forecasts/DATE.csv into schedules/. Exits with 0 only if the schedule is optimal.
set -eu
cd "$(dirname "$0")"
day=${1:-$(date +%F)}

ask() {
    path=$1 file=$2
    shift 2
    rm -f answer
    curl --silent --show-error --fail-with-body --retry 10 --retry-connrefused \
        --header @key.header --output answer "$@" "http://127.0.0.1:8000$path" ||
        { cat answer >&2; exit 1; }
    mv answer "$file"
}

jq --rawfile text "forecasts/$day.csv" '{network: ., profile: {format: "csv", text: $text}}' \
    network.json > request.json
ask /dispatch/day job.json --json @request.json --header 'Prefer: respond-async' \
    --header "Idempotency-Key: $day $(cksum < request.json)"
job=/jobs/$(jq -r .id job.json)
until jq -e .ended_at job.json > /dev/null; do
    sleep 5
    ask "$job" job.json
done

ask "$job/result" "schedules/$day.json"
ask "$job/result?format=html" "schedules/$day.html"
if [ "$(jq -r .status job.json)" != optimal ]; then
    jq -r .message "schedules/$day.json" >&2
    exit 1
fi
