# An example. Copy it to /etc/evenflow/gateway.yaml, edit it, and then run:
#   evenflow gateway --check /etc/evenflow/gateway.yaml
#   systemctl enable --now evenflow-gateway
# The keys are described in /usr/share/doc/evenflow/gateway.md.

metrics: 127.0.0.1:9464
streams:
  # Two encoders on this host call one SRT port. The first is used while it is alive.
  # With no host, as in srt://:9000, any host may call: then add &passphrasefile=news.pass to each address.
  news:
    from:
      - srt://127.0.0.1:9000?mode=listener&streamid=news
      - srt://127.0.0.1:9000?mode=listener&streamid=news-backup
    to: udp://127.0.0.1:5000
    latency: 200ms
