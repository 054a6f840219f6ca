<?xml version="1.0"?>
<area version="2" name="valley" line-speed-kmh="60">
  <line name="West"><section name="W1"/></line>
  <line name="A-B">
    <section name="AB1" length-m="500"/>
    <section name="AB2" length-m="400" detected="false"/>
    <section name="AB3" length-m="900" detected="false"/>
  </line>
  <line name="B-C" radio-block="true">
    <section name="BC1" detected="false"/>
    <section name="BC2"/>
  </line>
  <crossing name="P1" section="AB3"/>
  <halt name="Háj"><platform section="BC1"/></halt>

  <station name="Alt" prefix="A">
    <track name="A.1K" platform="true"/>
    <throat name="A.V1"/>
    <throat name="A.V2"/>
    <signal name="A.L" kind="entry"/>
    <signal name="A.S" kind="entry"/>
    <signal name="A.L1" kind="exit"/>
    <signal name="A.S1" kind="exit"/>
    <signal name="A.PrS" kind="distant" repeats="A.S"/>
  </station>
  <operating-point name="Brod" prefix="B">
    <track name="B.1K" platform="true"/>
    <track name="B.2K" platform="true" detected="true"/>
    <throat name="B.V1"/>
    <throat name="B.V2"/>
    <point name="B.1" section="B.V1" spring="true"/>
    <point name="B.2" section="B.V2" spring="true" straight="minus"/>
    <trapezoid name="B.L"/>
    <trapezoid name="B.S"/>
  </operating-point>
  <operating-point name="Cíl" prefix="C">
    <track name="C.1K" platform="true"/>
    <track name="C.2K"/>
    <throat name="C.V1"/>
    <point name="C.1" section="C.V1"/>
    <derailer name="C.Vk1" section="C.V1"/>
    <trapezoid name="C.L"/>
  </operating-point>

  <row><![CDATA[W1 A.L> A.V1 <A.S1 A.1K A.L1> A.V2 <A.S AB1 AB2 <A.PrS AB3]]></row>
  <row wrap="true"><![CDATA[AB3 B.L> B.1 B.1K B.2 <B.S BC1 BC2 C.L> C.1 C.1K]]></row>
  <row level="1">B.1 B.2K B.2</row>
  <row level="1">C.1 C.Vk1 C.2K</row>
</area>
