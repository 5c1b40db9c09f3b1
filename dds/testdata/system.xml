<?xml version="1.0"?>
<dds xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="profiles.xsd" version="7.3.0">
  <configuration_variables><value><element><name>COAST</name><value>north</value></element></value></configuration_variables>
  <types>
    <module name="peer">
      <struct name="Keyed" extensibility="final">
        <member name="id" type="uint32" key="true"/>
        <member name="seq" type="uint32"/>
        <member name="payload" type="byte" sequenceMaxLength="-1"/>
      </struct>
    </module>
  </types>
  <qos_library name="Harbour">
    <qos_profile name="Coast">
      <publisher_qos><partition><name><element>$(COAST)</element><element>7</element></name></partition></publisher_qos>
    </qos_profile>
    <qos_profile name="Sure" base_name="BuiltinQosLib::Generic.StrictReliable.LargeData" is_default_qos="true">
      <base_name>
        <element>BuiltinQosSnippetLib::QosPolicy.Durability.TransientLocal</element>
        <element>Coast</element>
      </base_name>
      <participant_qos><transport_builtin><mask>UDPv4</mask></transport_builtin></participant_qos>
      <datawriter_qos topic_filter="Fast*">
        <reliability><kind>DDS_BEST_EFFORT_RELIABILITY_QOS</kind><acknowledgment_kind>PROTOCOL</acknowledgment_kind></reliability>
        <deadline><period><sec>1</sec><nanosec>500000000</nanosec></period></deadline>
        <user_data><value>aGk=</value></user_data>
      </datawriter_qos>
      <datawriter_qos>
        <protocol><push_on_write>true</push_on_write></protocol>
        <resource_limits><max_samples>LENGTH_AUTO</max_samples></resource_limits>
        <user_data><value>1, 0x02</value></user_data>
        <writer_data_lifecycle><autodispose_unregistered_instances>true</autodispose_unregistered_instances></writer_data_lifecycle>
      </datawriter_qos>
      <datareader_qos>
        <reader_data_lifecycle><autopurge_disposed_samples_delay><sec>5</sec></autopurge_disposed_samples_delay></reader_data_lifecycle>
      </datareader_qos>
    </qos_profile>
  </qos_library>
  <domain_library name="Seas">
    <domain name="Bay" domain_id="0">
      <register_type name="peer::Keyed" type_ref="peer::Keyed"/>
      <topic name="TideLevel" register_type_ref="peer::Keyed"/>
    </domain>
  </domain_library>
  <domain_participant_library name="Lighthouse">
    <domain_participant name="Main" domain_ref="Seas::Bay">
      <domain_participant_qos><entity_factory><autoenable_created_entities>false</autoenable_created_entities></entity_factory></domain_participant_qos>
      <publisher name="Out"><data_writer name="Tide" topic_ref="TideLevel"/></publisher>
      <subscriber name="In">
        <subscriber_qos><partition><name><element>north</element></name></partition></subscriber_qos>
        <data_reader name="Tide" topic_ref="TideLevel"/>
      </subscriber>
    </domain_participant>
  </domain_participant_library>
</dds>
