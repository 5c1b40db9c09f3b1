<types>
  <include file="plant.xml"/>
  <module name="plant">
    <const name="SIZE" type="int32" value="8"/>
    <const name="MAKER" type="string" value="&quot;a; b&quot;"/>
    <typedef name="Name" type="string" stringMaxLength="SIZE"/>
    <struct name="Part" extensibility="mutable" topLevel="false">
      <member name="name" id="10" key="true" type="nonBasic" nonBasicTypeName="Name"/>
    </struct>
  </module>
</types>
