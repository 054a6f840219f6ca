<?xml version="1.0" encoding="UTF-8"?>
<!-- Version 2 with a timetable and a fast clock. Users have such files: never edit this one. -->
<lzab version="2">
  <area name="demo"/>
  <bus name="main" port="COM3"/>
  <timetable file="plans/sunday.csv" rate="6" start="5:30"/>
</lzab>
