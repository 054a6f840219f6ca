<?xml version="1.0"?>
<area version="2" name="halts">
  <line name="line A">
    <section name="A1" length-m="900"/><section name="A2" length-m="1200"/>
  </line>
  <line name="line B">
    <section name="B1" length-m="900"/><section name="B2" length-m="1200"/>
  </line>
  <station name="Alfa">
    <track name="1K" platform="true"/>
    <track name="2K" platform="true"/>
    <throat name="LA"/>
    <throat name="LB"/>
    <signal name="AL" kind="entry"/>
    <signal name="BL" kind="entry"/>
    <signal name="S1" kind="exit"/>
    <signal name="S2" kind="exit"/>
  </station>
  <halt name="Dolní Lhota">
    <platform section="A2" at-m="200"/><platform section="B2" at-m="300"/>
  </halt>
  <halt name="Mlýn"><platform section="A1"/></halt>
  <row>A1 A2 AL> LA &lt;S1 1K</row>
  <row level="1">B1 B2 BL> LB &lt;S2 2K</row>
</area>
