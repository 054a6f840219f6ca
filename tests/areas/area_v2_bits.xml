<?xml version="1.0" encoding="utf-8"?>
<area version="2" name="bits">
  <line name="west"><section name="W" length-m="900"/></line>
  <line name="east"><section name="E" length-m="900"/></line>
  <station name="Loop">
    <track name="1K"/>
    <track name="2K"/>
    <throat name="V1"/>
    <throat name="V2"/>
    <point name="1" section="V1"/>
    <point name="2" section="V2"/>
    <signal name="L" kind="entry"/>
    <signal name="S" kind="entry"/>
    <signal name="L1" kind="exit"/>
    <signal name="L2" kind="exit"/>
    <signal name="S1" kind="exit"/>
    <signal name="S2" kind="exit"/>
  </station>
  <row>W L> 1 &lt;S1 1K L1> 2 &lt;S E</row>
  <row level="1">1 &lt;S2 2K L2> 2</row>
  <module address="1" on-value="256" off-value="512">
    <input bit="0" element="W" means="occupied"/>
    <input bit="1" element="V1" means="free"/>
    <input bit="2" element="1K" means="occupied" inverted="true"/>
    <input bit="4" element="1" means="plus"/>
    <input bit="5" element="1" means="minus"/>
    <input register="192" bit="0" element="2K" means="occupied"/>
    <input register="192" bit="1" element="2" means="plus"/>
    <input register="192" bit="2" element="2" means="minus"/>
    <input register="193" element="V2" means="occupied"/>
    <output bit="0" element="L" means="red"/>
    <output bit="1" element="L" means="green"/>
    <output bit="2" element="L" means="yellow"/>
    <output bit="3" element="L" means="speed"/>
    <output bit="4" element="L" means="white"/>
    <output bit="6" element="1" means="minus"/>
    <output register="1" element="2" means="plus" pulse-ms="250"/>
    <output register="2" element="2" means="minus" pulse-ms="250"/>
    <output register="3" element="S" means="aspect" codes="stop=0 caution=1 40-caution=2"/>
  </module>
  <module address="2" watchdog-ms="1500">
    <input bit="0" element="1K" means="occupied"/>
    <output bit="0" element="L1" means="red" inverted="true"/>
    <output bit="1" element="L1" means="green"/>
    <output bit="2" element="L2" means="proceed"/>
    <output register="1" element="S1" means="s-com"/>
  </module>
  <module address="3" board="waveshare-relay-d">
    <input bit="0" element="E" means="occupied"/>
  </module>
  <module address="1" bus="jmri">
    <output name="LL1" element="S2" means="proceed"/>
  </module>
</area>
