<?xml version="1.0"?>
<area version="2" name="depot">
  <times deck-ms="90000"/>

  <!-- Elements -->
  <line name="line W">
    <section name="W" length-m="1500"/>
  </line>
  <station name="Depot">
    <track name="1K" length-m="150"/>
    <track name="2K" length-m="150"/>
    <track name="3K" length-m="150"/>
    <track name="4K" length-m="150"/>
    <track name="5K" length-m="150"/>
    <track name="6K" length-m="150"/>
    <track name="7K" length-m="150"/>
    <track name="8K" length-m="150"/>
    <track name="9K" length-m="150"/>
    <throat name="V1" length-m="60"/>
    <point name="1" section="V1" speed="40"/>
    <throat name="V2" length-m="60"/>
    <point name="2" section="V2" speed="40"/>
    <signal name="L" kind="entry"/>
    <signal name="S1" kind="exit"/>
    <signal name="S2" kind="exit"/>
    <signal name="S3" kind="exit"/>
    <track name="T" length-m="30"/>
    <track name="X" length-m="100"/>
    <point name="X:1K" section="X" speed="40" straight="minus"/>
    <signal name="X/1K" kind="exit" announces="true" lamps="false"/>
    <signal name="1K/X" kind="exit" announces="true" lamps="false"/>
    <point name="X:2K" section="X" speed="40"/>
    <signal name="X/2K" kind="exit" announces="true" lamps="false"/>
    <signal name="2K/X" kind="exit" announces="true" lamps="false"/>
    <point name="X:9K" section="X" speed="40" straight="minus"/>
    <signal name="X/9K" kind="exit" announces="true" lamps="false"/>
    <signal name="9K/X" kind="exit" announces="true" lamps="false"/>
    <point name="T:3K" section="T" speed="40" straight="minus" coupled="T:4K"/>
    <signal name="T/3K" kind="exit" lamps="false"/>
    <signal name="3K/T" kind="shunt" lamps="false"/>
    <point name="T:4K" section="T" speed="40" straight="minus" coupled="T:3K" shares-output="true"/>
    <signal name="T/4K" kind="exit" lamps="false"/>
    <signal name="4K/T" kind="shunt" lamps="false"/>
    <point name="T:5K" section="T" speed="40"/>
    <signal name="T/5K" kind="exit" lamps="false"/>
    <signal name="5K/T" kind="shunt" lamps="false"/>
    <point name="T:6K" section="T" speed="40"/>
    <signal name="T/6K" kind="exit" lamps="false"/>
    <signal name="6K/T" kind="shunt" lamps="false"/>
    <point name="T:7K" section="T" speed="40" coupled="T:8K"/>
    <signal name="T/7K" kind="exit" lamps="false"/>
    <signal name="7K/T" kind="shunt" lamps="false"/>
    <point name="T:8K" section="T" speed="40" coupled="T:7K" shares-output="true"/>
    <signal name="T/8K" kind="exit" lamps="false"/>
    <signal name="8K/T" kind="shunt" lamps="false"/>
  </station>

  <!-- Layout: each row is one track, from left to right -->
  <row level="0"><![CDATA[W L> 1 2 <S1 1K 1K/X> <X/1K X:1K X:2K X X:9K X/9K> <9K/X 9K]]></row>
  <row level="1"><![CDATA[2 <S2 2K 2K/X> <X/2K X:2K]]></row>
  <row level="-3"><![CDATA[1 <S3 3K 3K/T> <T/3K T:3K T:7K T T:6K T:5K T:8K T:4K T/4K> <4K/T 4K]]></row>
  <row level="-4"><![CDATA[T:5K T/5K> <5K/T 5K]]></row>
  <row level="-5"><![CDATA[T:6K T/6K> <6K/T 6K]]></row>
  <row level="-2"><![CDATA[7K 7K/T> <T/7K T:7K]]></row>
  <row level="-2"><![CDATA[T:8K T/8K> <8K/T 8K]]></row>
  <trackwork kind="turntable" members="T:3K T:4K T:5K T:6K T:7K T:8K"/>
  <trackwork kind="traverser" members="X:1K X:2K X:9K"/>

  <!-- Route table -->
  <route signal="L" sections="V1 V2 1K" points="1+ 2+" to="1K/X" speed="line"/>
  <route signal="L" sections="V1 V2 2K" points="1+ 2-" to="2K/X" speed="40"/>
  <route signal="S1" sections="V2 V1 W" points="2+ 1+" speed="line"/>
  <route signal="S2" sections="V2 V1 W" points="2- 1+" speed="40"/>
  <route signal="S3" sections="V1 W" points="1-" speed="40"/>
  <route signal="X/1K" sections="1K" to="S1" speed="40" flank="X:1K- X:2K+"/>
  <route signal="1K/X" sections="X" points="X:1K- X:2K+ X:9K+" speed="40"/>
  <route signal="X/2K" sections="2K" to="S2" speed="40" flank="X:2K-"/>
  <route signal="2K/X" sections="X" points="X:2K- X:9K+" speed="40"/>
  <route signal="X/9K" sections="9K" speed="40" flank="X:9K-"/>
  <route signal="9K/X" sections="X" points="X:9K- X:2K+ X:1K+" speed="40"/>
  <shunt signal="X/1K" sections="1K" to="S1" flank="X:1K-"/>
  <shunt signal="1K/X" sections="X" points="X:1K- X:2K+ X:9K+"/>
  <shunt signal="X/2K" sections="2K" to="S2" flank="X:2K-"/>
  <shunt signal="2K/X" sections="X" points="X:2K- X:9K+"/>
  <shunt signal="X/9K" sections="9K" flank="X:9K-"/>
  <shunt signal="9K/X" sections="X" points="X:9K- X:2K+ X:1K+"/>
  <shunt signal="T/3K" sections="3K" to="S3" flank="T:3K-"/>
  <shunt signal="3K/T" sections="T" points="T:3K- T:7K+ T:6K+ T:5K+ T:8K+ T:4K-" to="T/4K"/>
  <shunt signal="T/4K" sections="4K" flank="T:4K-"/>
  <shunt signal="4K/T" sections="T" points="T:4K- T:8K+ T:5K+ T:6K+ T:7K+ T:3K-" to="T/3K"/>
  <shunt signal="T/5K" sections="5K" flank="T:5K-"/>
  <shunt signal="5K/T" sections="T" points="T:5K- T:6K+ T:7K+ T:3K+"/>
  <shunt signal="T/6K" sections="6K" flank="T:6K-"/>
  <shunt signal="6K/T" sections="T" points="T:6K- T:7K+ T:3K+"/>
  <shunt signal="T/7K" sections="7K" flank="T:7K-"/>
  <shunt signal="7K/T" sections="T" points="T:7K- T:6K+ T:5K+ T:8K-" to="T/8K"/>
  <shunt signal="T/8K" sections="8K" flank="T:8K-"/>
  <shunt signal="8K/T" sections="T" points="T:8K- T:5K+ T:6K+ T:7K-" to="T/7K"/>

  <!-- Wiring -->
</area>
