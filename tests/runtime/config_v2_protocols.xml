<?xml version="1.0" encoding="UTF-8"?>
<!-- Version 2 with protocols and further framings. Users have such files: never edit this one. -->
<lzab version="2">
  <area name="regional"/>
  <bus name="main" protocol="rtu" port="/dev/ttyUSB0" baud="19200" framing="8E1" profile="plain"/>
  <bus name="east" protocol="tcp" port="[::1]:1502" timeout-ms="100" gap-ms="5"/>
</lzab>
