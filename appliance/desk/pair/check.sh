# keepalived's check: it passes while the desk keeps renewing its lease. $1 is the pair's run folder.
# keepalived runs a check at most once a second, so each run watches for most of that second.
# Times are hundredths of a second since boot, which no step of the clock can move.
end=
while :; do
    read -r up _ </proc/uptime
    now=${up%.*}${up#*.}
    echo "$now" >"$1/asked"
    read -r lease <"$1/lease" && [ "$now" -lt "$lease" ] || exit 1
    [ "$now" -lt "${end:=$((now + 70))}" ] || exit 0
    sleep 0.2
done
