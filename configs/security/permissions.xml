<?xml version="1.0" encoding="UTF-8"?>
<!-- The least that each role needs on the monitoring domain. For one identity for each host or person, copy a grant. -->
<dds>
  <permissions>
    <!-- An agent publishes, and answers requests. It cannot read another agent. -->
    <grant name="agent">
      <subject_name>CN=ddsmond-agent</subject_name>
      <validity><not_before>2025-01-01T00:00:00</not_before><not_after>2037-12-31T00:00:00</not_after></validity>
      <allow_rule>
        <domains><id>101</id></domains>
        <publish>
          <topics>
            <topic>DDSMonitoringPeriodic</topic>
            <topic>DDSMonitoringEvent</topic>
            <topic>DDSMonitoringLogging</topic>
            <topic>DDSMonitoringAdministrationReply</topic>
          </topics>
        </publish>
        <subscribe>
          <topics>
            <topic>DDSMonitoringAdministrationRequest</topic>
          </topics>
        </subscribe>
      </allow_rule>
      <default>DENY</default>
    </grant>
    <!-- A collector reads, asks for snapshots, serves its journal, and fills it from other collectors. -->
    <grant name="collector">
      <subject_name>CN=ddsmond-collector</subject_name>
      <validity><not_before>2025-01-01T00:00:00</not_before><not_after>2037-12-31T00:00:00</not_after></validity>
      <allow_rule>
        <domains><id>101</id></domains>
        <publish>
          <topics>
            <topic>DDSMonitoringAdministrationRequest</topic>
            <topic>DDSMonitoringRelayRequest</topic>
            <topic>DDSMonitoringRelayReply</topic>
          </topics>
        </publish>
        <subscribe>
          <topics>
            <topic>DDSMonitoringPeriodic</topic>
            <topic>DDSMonitoringEvent</topic>
            <topic>DDSMonitoringLogging</topic>
            <topic>DDSMonitoringAdministrationReply</topic>
            <topic>DDSMonitoringRelayRequest</topic>
            <topic>DDSMonitoringRelayReply</topic>
          </topics>
        </subscribe>
      </allow_rule>
      <default>DENY</default>
    </grant>
    <!-- An operator may watch, read the history, and administer. -->
    <grant name="operator">
      <subject_name>CN=ddsmond-operator</subject_name>
      <validity><not_before>2025-01-01T00:00:00</not_before><not_after>2037-12-31T00:00:00</not_after></validity>
      <allow_rule>
        <domains><id>101</id></domains>
        <publish>
          <topics>
            <topic>DDSMonitoringAdministrationRequest</topic>
            <topic>DDSMonitoringRelayRequest</topic>
          </topics>
        </publish>
        <subscribe>
          <topics>
            <topic>DDSMonitoringPeriodic</topic>
            <topic>DDSMonitoringEvent</topic>
            <topic>DDSMonitoringLogging</topic>
            <topic>DDSMonitoringAdministrationReply</topic>
            <topic>DDSMonitoringRelayReply</topic>
          </topics>
        </subscribe>
      </allow_rule>
      <default>DENY</default>
    </grant>
    <!-- A viewer may watch and read the history. -->
    <grant name="viewer">
      <subject_name>CN=ddsmond-viewer</subject_name>
      <validity><not_before>2025-01-01T00:00:00</not_before><not_after>2037-12-31T00:00:00</not_after></validity>
      <allow_rule>
        <domains><id>101</id></domains>
        <publish>
          <topics>
            <topic>DDSMonitoringRelayRequest</topic>
          </topics>
        </publish>
        <subscribe>
          <topics>
            <topic>DDSMonitoringPeriodic</topic>
            <topic>DDSMonitoringEvent</topic>
            <topic>DDSMonitoringLogging</topic>
            <topic>DDSMonitoringRelayReply</topic>
          </topics>
        </subscribe>
      </allow_rule>
      <default>DENY</default>
    </grant>
  </permissions>
</dds>
