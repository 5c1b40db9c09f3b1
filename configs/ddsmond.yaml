# yaml-language-server: $schema=ddsmond.schema.json
#
# Every setting of ddsmond, with its default. Remove the # before one to change it.

# The domains to watch. With none: $ROS_DOMAIN_ID or 0, and every domain that a local process is in.
#domains: []

# Whether to report every application that is seen, or only those of this host. Remote endpoints count in the
# diagnosis either way. One of: domain, local.
#scope: domain

# The time between two rounds of periodic data.
#period: 5s

# Where to serve the web page, the metrics and the report. "off" serves nothing.
#listen: 127.0.0.1:9740

# Learn everything from capture, and send no DDS packet at all. The monitoring topics are then off.
#passive: false

# The name to give this host, in place of the kernel's.
#hostname: ""

# Where the proc file system is mounted.
#proc_root: /proc

# Patterns of topics on which a best-effort reader counts samples that capture cannot see. It wakes lazy
# publishers, is sent every sample, and stays off services.
#probe: []

log:
  # The least severe level that goes to standard error. One of: debug, info, warn, warning, error.
  #level: info
  # The form of each line. One of: text, json.
  #format: text

discovery:
  # The network interfaces to use, by name or address. With none: all.
  #interfaces: []
  # Hosts, or host:port, to announce to by unicast, where multicast does not reach.
  #peers: []
  # Fast DDS Discovery Servers, as host:port, to join as a super client. With none: $ROS_DISCOVERY_SERVER.
  #servers: []
  # Also announce to the peers, and join the Discovery Servers, that local applications are configured with.
  #follow_applications: true
  # Whether to announce and listen by multicast.
  #multicast: true
  # Send nothing beyond this host, on the monitoring domain too. $ROS_LOCALHOST_ONLY=1, or a
  # $ROS_AUTOMATIC_DISCOVERY_RANGE of LOCALHOST or OFF, does the same in each domain for which no peer, server or
  # interface is set.
  #loopback_only: false
  # The domain tag of the applications.
  #domain_tag: ""

security:
  # The PEM certificate of the authority that signs identities.
  #identity_ca: ""
  # ddsmond's PEM certificate, and after it any that are between it and that authority.
  #identity_certificate: ""
  # The file of its PEM key, with no password.
  #private_key: ""
  # The PEM certificate of the authority that signs the next two.
  #permissions_ca: ""
  # The signed governance document.
  #governance: ""
  # The signed permissions document.
  #permissions: ""
  # PEM lists of revoked certificates. It is optional.
  #revocation_list: ""
  # An SROS2 keystore, which supplies each file that is not named.
  #keystore: ""
  # The enclave in it, such as /ddsmond.
  #enclave: ""

capture:
  # Count RTPS packets, where that is permitted.
  #enabled: true
  # The interfaces to capture on. With none: all.
  #interfaces: []
  # Also take packets that are addressed to other hosts, as on a mirror port.
  #promiscuous: false
  # The size of the kernel's ring. 0 takes the default.
  #buffer: 0B

shm:
  # Count samples in the shared memory of Fast DDS and iceoryx. It is only read.
  #enabled: true

trace:
  # Count the samples that local applications write, receive and take, with uprobes. These are breakpoints in
  # their code, and cost them a few microseconds for each sample.
  #enabled: false
  # Patterns of the names of the only applications to trace. With none: all that are local.
  #applications: []

vendor:
  # Read the Fast DDS Monitor Service and statistics topics of applications that offer them.
  #enabled: true

monitoring:
  # Publish the DDS Status Monitoring topics.
  #enabled: true
  # The domain of those topics.
  #domain: 101
  # Their domain tag.
  #domain_tag: ""
  # The network interfaces to use for them. With none: those of discovery.interfaces.
  #interfaces: []
  # Collectors and other consumers to reach by unicast, as host or host:port.
  #peers: []
  # Whether to look for consumers by multicast.
  #multicast: true
  # The least severe level that is forwarded, until a request says otherwise. One of: emergency, alert, critical,
  # error, warning, notice, informational, info, debug.
  #log_level: informational
  # How much of the events, and as much of the log, is kept for a collector that is away.
  #backlog: 2MiB
  # Which Administration operations are carried out. A collector needs at least read-only. One of: on, read-only,
  # off.
  #administration: on
  # A folder of IDL, such as OMG's, to use on those topics in place of the built-in model.
  #model_dir: ""
  # Forward what ROS 2 nodes log on /rosout, with the facility user. This makes ddsmond a reader of that topic.
  #rosout: false
  # The only networks, such as 10.1.0.0/16, whose requests are carried out, and who may read a journal. With
  # none: all.
  #administration_from: []
  # Publish them unprotected although security.* is set. Without this or monitoring.security.*, they are then
  # off.
  #in_the_clear: false
  # The PEM certificate of the authority that signs identities.
  #security.identity_ca: ""
  # ddsmond's PEM certificate, and after it any that are between it and that authority.
  #security.identity_certificate: ""
  # The file of its PEM key, with no password.
  #security.private_key: ""
  # The PEM certificate of the authority that signs the next two.
  #security.permissions_ca: ""
  # The signed governance document.
  #security.governance: ""
  # The signed permissions document.
  #security.permissions: ""
  # PEM lists of revoked certificates. It is optional.
  #security.revocation_list: ""
  # An SROS2 keystore, which supplies each file that is not named.
  #security.keystore: ""
  # The enclave in it, such as /ddsmond.
  #security.enclave: ""

doctor:
  # Findings to leave out.
  # - code: A finding's code, or a pattern. Empty matches all.
  # - topic: A topic, or a pattern, in the spelling of DDS or of ROS 2. Empty matches all.
  #silence: []
  # Rates that topics must keep, with no deadline QoS in the application. The command dump --rates writes down
  # those of today.
  # - topic: A topic, or a pattern, in the spelling of DDS or of ROS 2.
  # - min_hz: Samples a second.
  #rates: []

http:
  # Patterns of further names by which clients may call this server. Addresses and localhost always pass, and
  # beyond loopback so do names with no dot.
  #hosts: []
  # The bearer token that every route but the two probes needs. A browser gives it as the password, and --agent
  # sends it.
  #token: ""
  # A file that holds the token.
  #token_file: ""
  # A PEM certificate, which turns TLS on.
  #cert_file: ""
  # Its PEM key.
  #key_file: ""
  # PEM certificates that --agent trusts, in place of the system's.
  #ca_file: ""

metrics:
  # The cap on series. Findings and applications get theirs before endpoints do, and plumbing last.
  #max_series: 100000
  # Patterns of the only topics that have series. With none: all.
  #topics: []
  # Patterns of topics that have no series.
  #exclude_topics: []
  # Give no series to plumbing: /rosout, parameter and lifecycle services and the like. On a ROS 2 robot that is
  # most of them.
  #exclude_plumbing: false

otlp:
  # The receiver's base URL, such as http://localhost:4318. With none here or in the OTEL_* variables, or with
  # "off", nothing is sent.
  #endpoint: ""
  # Headers for each request.
  #headers: {}
  # The time between two rounds of metrics. 0 takes $OTEL_METRIC_EXPORT_INTERVAL, or else 10s.
  #interval: 0s
  # PEM certificates to trust, in place of the system's.
  #ca_file: ""
  # A PEM client certificate.
  #cert_file: ""
  # Its PEM key.
  #key_file: ""

models:
  # IDL files with @resource structs. A relative path starts at the YAML file's folder.
  #files: []
  # Application topics whose fields become the values of such resources.
  # - class: A class of the user's, with no owner.
  # - topic: The topic to read, in the spelling of DDS or of ROS 2.
  # - name: The field that names the resource. With none: the key, or else the topic.
  # - elements: For each element, the field that fills it, such as pose.x or cells[0]. With none: the fields that
  # have the elements' names.
  # - idl: An IDL or DDS-JSON file, or a folder of ROS 2 .msg files, with the topic's type, for writers that
  # serve none.
  #mappings: []

services:
  # YAML descriptions of AUTOSAR services, which give names to the methods of providers that serve no types.
  #descriptions: []
  # The checksum that the service commands add to each message. One of: none, crc32c, crc64, md5.
  #checksum: none
  # The service commands discard a message that has no checksum, as a corrupt one.
  #require_checksum: false

collector:
  # The folder of the journal. With none, nothing is recorded or relayed.
  #data_dir: ""
  # How long the journal keeps a record.
  #retention_age: 168h
  # How much disk the journal may take.
  #retention_size: 1GiB
  # How long an agent that has gone quiet is shown as stale.
  #keep_stale: 24h
  # Application topics whose samples are kept, and served after their writers have gone. This makes the collector
  # a reliable reader of them.
  # - topic: The topic, in the spelling of DDS or of ROS 2.
  # - domain: Its domain.
  #persist: []
