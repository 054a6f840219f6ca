<?xml version="1.0"?>
<area version="2" name="amended">
  <line name="West">
    <section name="W" length-m="1500"/>
  </line>
  <line name="East">
    <section name="E" length-m="1500"/>
  </line>
  <station name="Brod">
    <throat name="V1"/>
    <throat name="A"/>
    <throat name="B"/>
    <throat name="V2"/>
    <throat name="V3"/>
    <throat name="V4"/>
    <track name="1K" length-m="700" platform="true"/>
    <track name="2K" length-m="700"/>
    <point name="1" section="V1" speed="60"/>
    <point name="2" section="V2" speed="60"/>
    <point name="3" section="V3" speed="60"/>
    <point name="4" section="V4" speed="60"/>
    <signal name="L" kind="entry"/>
    <signal name="S" kind="entry"/>
    <signal name="L1" kind="exit"/>
    <signal name="L2" kind="exit"/>
    <signal name="S1" kind="exit"/>
    <signal name="S2" kind="exit"/>
  </station>

  <!-- There are two ways between points 1 and 2. -->
  <row level="0"><![CDATA[W L> 1 A 2 3 <S1 1K L1> 4 <S E]]></row>
  <row level="-1"><![CDATA[1 B 2]]></row>
  <row level="1"><![CDATA[3 <S2 2K L2> 4]]></row>

  <derived>
    <override signal="L" destination="1K" points="1-" speed="40" overlap-sections="V4" overlap-points="4+"/>
    <override signal="S" destination="2K" conflicts="L 1K L 2K"/>
    <remove signal="L" destination="2K" points="1+"/> <!-- the way over B is left -->
    <remove signal="L2" destination="E"/>
    <shunt signal="L1" sections="V4" points="4+"/>
  </derived>
  <compound stages="L 1K L1 E" points="1-"/>
</area>
