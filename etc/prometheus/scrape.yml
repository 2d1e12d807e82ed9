# SPDX-License-Identifier: GPL-2.0-or-later
#
# A Prometheus configuration for smafd. Each target is one node's smaf-web.
# The rules expect the job to be named smafd.

global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - smafd.rules.yml

scrape_configs:
  - job_name: smafd
    static_configs:
      - targets: ["127.0.0.1:8642"]
