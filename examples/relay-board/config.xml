<?xml version="1.0" encoding="utf-8"?>
<lzab version="2">
  <area name="terminus.py"/>
  <bus name="main" protocol="rtu" port="/dev/ttyUSB0" baud="9600"/>
</lzab>
