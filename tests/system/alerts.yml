# SPDX-License-Identifier: GPL-2.0-or-later
#
# For "promtool test rules". Each alert is seen quiet, and then firing.

rule_files:
  - ../../etc/prometheus/smafd.rules.yml

tests:
  - interval: 1m
    input_series:
      - series: up{job="smafd",instance="a"}
        values: 1 1 0x9
    alert_rule_test:
      - {alertname: SmafdDown, eval_time: 3m}
      - alertname: SmafdDown
        eval_time: 5m
        exp_alerts:
          - exp_labels: {instance: a, job: smafd, severity: critical}
            exp_annotations:
              summary: smafd or smaf-web does not answer on a.

  - interval: 1m
    input_series:
      - series: smafd_uptime_seconds{instance="a"}
        values: 50 5 60 5 60 5 60
    alert_rule_test:
      - {alertname: SmafdRestarting, eval_time: 4m}
      - alertname: SmafdRestarting
        eval_time: 6m
        exp_alerts:
          - exp_labels: {instance: a, severity: warning}
            exp_annotations:
              summary: smafd on a keeps restarting. Read its log.

  - interval: 1m
    input_series:
      - series: smafd_routes{instance="a"}
        values: 9 0x9
    alert_rule_test:
      - {alertname: SmafdIsolated, eval_time: 4m}
      - alertname: SmafdIsolated
        eval_time: 7m
        exp_alerts:
          - exp_labels: {instance: a, severity: critical}
            exp_annotations:
              summary: a reaches no other node. Check the channel and the key.

  - interval: 1m
    input_series:
      - series: smafd_routes{instance="a"}
        values: 20 16x9 10x9
    alert_rule_test:
      - {alertname: SmafdMeshShrank, eval_time: 10m}
      - alertname: SmafdMeshShrank
        eval_time: 17m
        exp_alerts:
          - exp_labels: {instance: a, severity: warning}
            exp_annotations:
              summary: a has lost over a quarter of the mesh, and reaches 10 nodes.

  - interval: 1m
    input_series:
      - series: smafd_gateway_reachable{instance="a",family="ipv4"}
        values: 1x4 0x9
      - series: smafd_gateway_reachable{instance="a",family="ipv6"}
        values: 0x14
    alert_rule_test:
      - {alertname: SmafdGatewayLost, eval_time: 4m}
      - alertname: SmafdGatewayLost
        eval_time: 8m
        exp_alerts:
          - exp_labels: {instance: a, family: ipv4, severity: critical}
            exp_annotations:
              summary: a has lost its ipv4 gateway.

  - interval: 1m
    input_series:
      - series: smafd_interface_up{instance="a",interface="wlan0"}
        values: 1 0x9
    alert_rule_test:
      - {alertname: SmafdInterfaceDown, eval_time: 4m}
      - alertname: SmafdInterfaceDown
        eval_time: 7m
        exp_alerts:
          - exp_labels: {instance: a, interface: wlan0, severity: warning}
            exp_annotations:
              summary: a cannot use wlan0. smafctl status says why.

  - interval: 1m
    input_series:
      - series: smafd_warnings{instance="a",kind="wrong_rate"}
        values: 0 1x9
      - series: smafd_warnings{instance="a",kind="interface"}
        values: 1x10
    alert_rule_test:
      - {alertname: SmafdWarning, eval_time: 5m}
      - alertname: SmafdWarning
        eval_time: 7m
        exp_alerts:
          - exp_labels: {instance: a, kind: wrong_rate, severity: warning}
            exp_annotations:
              summary: a warns of wrong_rate. smafctl status gives the cure.

  - interval: 1m
    input_series:
      - series: smafd_config_last_reload_successful{instance="a"}
        values: 1 0x9
    alert_rule_test:
      - {alertname: SmafdReloadFailed, eval_time: 4m}
      - alertname: SmafdReloadFailed
        eval_time: 7m
        exp_alerts:
          - exp_labels: {instance: a, severity: warning}
            exp_annotations:
              summary: a kept its old configuration. smafd --check finds the error.

  - interval: 1m
    input_series:
      - series: smafd_dropped_total{instance="a",reason="retry_limit"}
        values: 0+100x20 2400+400x20
      - series: smafd_dropped_total{instance="a",reason="duplicate"}
        values: 0+900x41
      - series: smafd_packets_originated_total{instance="a"}
        values: 0+1000x41
      - series: smafd_packets_relayed_first_total{instance="a"}
        values: 0+1000x41
      - series: smafd_packets_relayed_granted_total{instance="a"}
        values: 0+1000x41
    alert_rule_test:
      - {alertname: SmafdLosingPackets, eval_time: 20m}
      - alertname: SmafdLosingPackets
        eval_time: 40m
        exp_alerts:
          - exp_labels: {instance: a, severity: warning}
            exp_annotations:
              summary: a fails to pass on over 5% of its packets.

  - interval: 1m
    input_series:
      - series: smafd_airtime_seconds_total{instance="a",use="control"}
        values: 0+1x20 26+6x25
      - series: smafd_airtime_seconds_total{instance="a",use="data"}
        values: 0+30x46
    alert_rule_test:
      - {alertname: SmafdControlAirtimeHigh, eval_time: 20m}
      - alertname: SmafdControlAirtimeHigh
        eval_time: 45m
        exp_alerts:
          - exp_labels: {instance: a, use: control, severity: warning}
            exp_annotations:
              summary: Probes and adverts of a take over 5% of the air.

  - interval: 1m
    input_series:
      - series: smafd_refused_total{instance="a",reason="unauthentic"}
        values: 0+6x20 720+600x25
    alert_rule_test:
      - {alertname: SmafdUnauthenticFrames, eval_time: 20m}
      - alertname: SmafdUnauthenticFrames
        eval_time: 45m
        exp_alerts:
          - exp_labels: {instance: a, reason: unauthentic, severity: info}
            exp_annotations:
              summary: a hears a node with another key, or forged frames.
