name: {{ machine.name }}
data-dir: /var/lib/hinomi-database/etcd
listen-peer-urls: https://{{ machine.address }}:2380
initial-advertise-peer-urls: https://{{ machine.address }}:2380
listen-client-urls: https://{{ machine.address }}:2379
advertise-client-urls: https://{{ machine.address }}:2379
initial-cluster: {% for name, address in site.databases.items() %}{{ name }}=https://{{ address }}:2380{{ "" if loop.last else "," }}{% endfor %}

initial-cluster-token: hinomi-{{ site.name }}
enable-grpc-gateway: true
auto-compaction-mode: periodic
auto-compaction-retention: 1h
{% for side in ("client", "peer") %}
{{ side }}-transport-security:
  cert-file: /etc/hinomi/database/machine.crt
  key-file: /etc/hinomi/database/machine.key
  trusted-ca-file: /etc/hinomi/database/machines.crt
  client-cert-auth: true
{% endfor %}
