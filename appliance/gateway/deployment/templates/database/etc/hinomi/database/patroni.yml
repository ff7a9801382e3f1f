{% set keys = "/etc/hinomi/database" %}
scope: hinomi-{{ site.name }}
name: {{ machine.name }}

restapi:
  listen: {{ machine.address }}:8008
  connect_address: {{ machine.address }}:8008
  certfile: {{ keys }}/machine.crt
  keyfile: {{ keys }}/machine.key
  cafile: {{ keys }}/machines.crt
  verify_client: required
ctl:
  certfile: {{ keys }}/machine.crt
  keyfile: {{ keys }}/machine.key
  cacert: {{ keys }}/machines.crt
etcd3:
  protocol: https
  hosts: [{% for address in site.databases.values() %}"{{ address }}:2379", {% endfor %}]
  cert: {{ keys }}/machine.crt
  key: {{ keys }}/machine.key
  cacert: {{ keys }}/machines.crt

# Read once, when the cluster is made. Later, use `patronictl edit-config`.
bootstrap:
  initdb: [{encoding: UTF8}, {locale: C}, data-checksums]
  post_bootstrap: {{ keys }}/first-start
  dcs:
    ttl: 20
    loop_wait: 2
    retry_timeout: 6
{% if site.databases|length > 1 %}
    # Nothing is acknowledged until a standby has it, even if that means that nothing is.
    synchronous_mode: quorum
    synchronous_mode_strict: true
{% endif %}
{% if site.standby_of %}
    standby_cluster:
      host: {{ inventory.active.databases.values()|join(",") }}
      port: 5432
      create_replica_methods: [basebackup]
{% endif %}
    postgresql:
      use_pg_rewind: true
      remove_data_directory_on_diverged_timelines: true
      parameters:
        max_connections: {{ 60 + 20 * inventory.sites|map(attribute="nodes")|map("length")|max }}
        wal_log_hints: "on"
        # About sixteen hours. A standby site that is cut off for longer must be rebuilt.
        wal_keep_size: 16GB
        archive_mode: "on"
        archive_timeout: 60

postgresql:
  listen: {{ machine.address }}:5432
  connect_address: {{ machine.address }}:5432
  use_unix_socket: true
  data_dir: /var/lib/hinomi-database/postgresql
  bin_dir: /usr/lib/postgresql/{{ inventory.postgresql }}/bin
  pgpass: /var/lib/hinomi-database/pgpass
  basebackup: [{checkpoint: fast}]
  authentication:
{% for purpose, user in (("superuser", "postgres"), ("replication", "replicator")) %}
    {{ purpose }}:
      username: {{ user }}
      password: "{{ password(user) }}"
      sslmode: verify-full
      sslrootcert: {{ keys }}/machines.crt
{% endfor %}
  parameters:
    unix_socket_directories: /var/lib/hinomi-database
    archive_command: pgbackrest --config={{ keys }}/pgbackrest.conf --stanza=hinomi-{{ site.name }} archive-push %p
    ssl: "on"
    ssl_min_protocol_version: TLSv1.2
    ssl_ciphers: ECDHE+AESGCM
    ssl_cert_file: {{ keys }}/machine.crt
    ssl_key_file: {{ keys }}/machine.key
    password_encryption: scram-sha-256
    # A node that has lost its power must not keep its connections.
    tcp_keepalives_idle: 10
    tcp_keepalives_interval: 5
    tcp_keepalives_count: 3
    # Statements and the details of errors hold personal data.
    log_min_error_statement: panic
    log_error_verbosity: terse
  pg_hba:
    - local all postgres peer
{% for address in site.nodes.values() %}
    - hostssl hinomi hinomi {{ address }}/32 scram-sha-256
{% endfor %}
{% for other in inventory.machines() if other.role == "database" %}
    - hostssl replication,postgres replicator {{ other.address }}/32 scram-sha-256
    - hostssl postgres postgres {{ other.address }}/32 scram-sha-256
{% endfor %}
