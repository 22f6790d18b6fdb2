<project name="shapes" default="check">
  <target name="compile">
    <mkdir dir="out/classes"/>
    <javac srcdir="src" destdir="out/classes" debug="true" includeantruntime="false"/>
  </target>
  <target name="package" depends="compile">
    <parallel>
      <jar destfile="out/shapes.jar" basedir="out/classes"/>
      <sequential><sleep milliseconds="200"/><tar destfile="out/sources.tar.bz2" basedir="src" compression="bzip2"/></sequential>
    </parallel>
  </target>
  <target name="check" depends="package">
    <unzip src="out/shapes.jar" dest="out/unpacked"><patternset includes="**/*.class"/></unzip>
    <untar src="out/sources.tar.bz2" dest="out/unpacked" compression="bzip2"/>
    <replaceregexp file="out/unpacked/shapes/Shapes.java" match="(\w+)\.PI" replace="\1.E"/>
    <checksum file="out/unpacked/shapes/Shapes.java" algorithm="SHA-256" property="sum"/>
    <exec executable="tr" inputstring="${sum}" outputproperty="loud"><arg line="a-f A-F"/></exec>
    <echo message="${loud}"/>
    <java classname="shapes.Shapes" classpath="out/shapes.jar" failonerror="true"/>
  </target>
</project>
