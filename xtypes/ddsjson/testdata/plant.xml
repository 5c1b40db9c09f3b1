<?xml version="1.0" encoding="UTF-8"?>
<dds xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">
  <types>
    <include file="parts.xml"/>
    <module name="plant">
      <enum name="State"><enumerator name="RESTING"/><enumerator name="CHARGING" value="5"/></enum>
      <bitmask name="Alarms" bitBound="8"><flag name="HOT"/><flag name="DRY" position="4"/></bitmask>
      <union name="Reading" extensibility="final">
        <discriminator type="nonBasic" nonBasicTypeName="plant::State"/>
        <case><caseDiscriminator value="(plant::RESTING)"/><member name="volts" type="float64"/></case>
        <case><caseDiscriminator value="default"/><member name="code" type="octet"/></case>
      </union>
      <struct name="Battery" baseType="Part" extensibility="mutable">
        <member name="notes" type="string" stringMaxLength="4" sequenceMaxLength="(SIZE * 2)" optional="true"/>
        <member name="cells" type="float32" arrayDimensions="2,plant::SIZE"/>
        <member name="readings" type="nonBasic" nonBasicTypeName="Reading" mapKeyType="int32" mapMaxLength="3"/>
        <member name="alarms" type="nonBasic" nonBasicTypeName="Alarms" resolveName="true"/>
        <member name="ticks" type="unsignedLongLong"/>
      </struct>
    </module>
  </types>
</dds>
