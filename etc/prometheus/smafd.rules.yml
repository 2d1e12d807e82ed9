# SPDX-License-Identifier: GPL-2.0-or-later

groups:
  - name: smafd
    rules:
      - alert: SmafdDown
        expr: up{job="smafd"} == 0
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: smafd or smaf-web does not answer on {{ $labels.instance }}.

      - alert: SmafdRestarting
        expr: resets(smafd_uptime_seconds[30m]) >= 3
        labels:
          severity: warning
        annotations:
          summary: smafd on {{ $labels.instance }} keeps restarting. Read its log.

      - alert: SmafdIsolated
        expr: smafd_routes == 0
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} reaches no other node. Check the channel and the key."

      - alert: SmafdMeshShrank
        expr: 0 < smafd_routes < 0.75 * max_over_time(smafd_routes[6h])
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} has lost over a quarter of the mesh, and reaches {{ $value }} nodes."

      - alert: SmafdGatewayLost
        expr: smafd_gateway_reachable == 0 and max_over_time(smafd_gateway_reachable[6h]) == 1
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} has lost its {{ $labels.family }} gateway."

      - alert: SmafdInterfaceDown
        expr: smafd_interface_up == 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} cannot use {{ $labels.interface }}. smafctl status says why."

      - alert: SmafdWarning
        expr: smafd_warnings{kind!="interface"} > 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} warns of {{ $labels.kind }}. smafctl status gives the cure."

      - alert: SmafdReloadFailed
        expr: smafd_config_last_reload_successful == 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} kept its old configuration. smafd --check finds the error."

      - alert: SmafdLosingPackets
        expr: |
          sum without (reason) (rate(smafd_dropped_total{reason=~"retry_limit|hop_limit"}[5m]))
            > 0.05 * (rate(smafd_packets_originated_total[5m])
                      + rate(smafd_packets_relayed_first_total[5m])
                      + rate(smafd_packets_relayed_granted_total[5m]))
            > 0.1
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} fails to pass on over 5% of its packets."

      - alert: SmafdControlAirtimeHigh
        expr: rate(smafd_airtime_seconds_total{use="control"}[5m]) > 0.05
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: Probes and adverts of {{ $labels.instance }} take over 5% of the air.

      - alert: SmafdUnauthenticFrames
        expr: rate(smafd_refused_total{reason="unauthentic"}[5m]) > 1
        for: 15m
        labels:
          severity: info
        annotations:
          summary: "{{ $labels.instance }} hears a node with another key, or forged frames."
