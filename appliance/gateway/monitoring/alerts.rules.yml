# Example rules for Prometheus. They assume that the job that scrapes the gateway is named "hinomi".
# The first group is what the gateway cannot tell you itself. docs/operations.md says what to do.
groups:
  - name: hinomi-gateway
    rules:
      - alert: HinomiGatewayDown
        expr: absent(up{job="hinomi"} == 1)
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: No gateway answers, so no call may be getting through.
      - alert: HinomiNotWatching
        expr: hinomi_fleet_age_seconds > 10
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: The gateway has stopped looking at the fleet.
      - alert: HinomiStoreNotWritable
        expr: hinomi_store_writable == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: The gateway cannot save, so it can send no alert of its own.
      - alert: HinomiWebhookStuck
        expr: hinomi_webhooks_waiting > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The webhook's receiver is not taking notices.
      - alert: HinomiProbesStopped
        expr: rate(hinomi_probes_total[5m]) == 0 and on (instance) count by (instance) (hinomi_unit_info)
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: No probe is being sent.

  - name: hinomi-fleet
    rules:
      - alert: HinomiCentreDown
        expr: hinomi_centre_up == 0 unless on (centre, unit) hinomi_maintenance
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.centre }} has no working unit."
      - alert: HinomiCentreAlarm
        expr: hinomi_alarm{grade="centre"} unless on (centre, unit) hinomi_maintenance
        for: 15s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.centre }}: {{ $labels.code }}"
      - alert: HinomiUnitDown
        expr: hinomi_unit_up == 0 unless on (centre, unit) hinomi_maintenance
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.centre }}/{{ $labels.unit }} is down."
      - alert: HinomiUrgentFault
        expr: hinomi_alarm{grade="urgent"} unless on (centre, unit) hinomi_maintenance
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.centre }}/{{ $labels.unit }}: {{ $labels.code }}"
      - alert: HinomiDiskFilling
        expr: predict_linear(hinomi_unit_disk_free_bytes[6h], 7 * 86400) < 0
        for: 1h
        labels: {severity: info}
        annotations:
          summary: "The disk of {{ $labels.centre }}/{{ $labels.unit }} will be full within a week."
      - alert: HinomiAvailabilityMissed
        expr: hinomi_centre_down_seconds / (hinomi_centre_measured_seconds > 7 * 86400) > 0.00001
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.centre }} is below 99.999 % over 30 days."
