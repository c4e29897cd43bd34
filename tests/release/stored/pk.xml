<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">
  <model id="pk" name="pk">
    <annotation>
      <odescope:model xmlns:odescope="urn:odescope:sbml:1" source="" outputsAssumed="false">
        <odescope:symbol id="V" role="constant"/>
        <odescope:symbol id="u" role="input"/>
        <odescope:symbol id="x2" start="known"/>
        <odescope:symbol id="observable_y" output="y"/>
      </odescope:model>
    </annotation>
    <listOfParameters>
      <parameter id="x1" constant="false"/>
      <parameter id="x2" constant="false" value="0.0"/>
      <parameter id="k10" constant="true"/>
      <parameter id="k12" constant="true"/>
      <parameter id="k21" constant="true"/>
      <parameter id="b" constant="true"/>
      <parameter id="V" constant="true"/>
      <parameter id="u" constant="false"/>
      <parameter id="observable_y" name="y" constant="false"/>
    </listOfParameters>
    <listOfRules>
      <rateRule variable="x1">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply>
            <plus/>
            <apply>
              <times/>
              <ci>b</ci>
              <ci>u</ci>
            </apply>
            <apply>
              <times/>
              <ci>k21</ci>
              <ci>x2</ci>
            </apply>
            <apply>
              <minus/>
              <apply>
                <times/>
                <ci>x1</ci>
                <apply>
                  <plus/>
                  <ci>k10</ci>
                  <ci>k12</ci>
                </apply>
              </apply>
            </apply>
          </apply>
        </math>
      </rateRule>
      <rateRule variable="x2">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply>
            <plus/>
            <apply>
              <times/>
              <ci>k12</ci>
              <ci>x1</ci>
            </apply>
            <apply>
              <minus/>
              <apply>
                <times/>
                <ci>k21</ci>
                <ci>x2</ci>
              </apply>
            </apply>
          </apply>
        </math>
      </rateRule>
      <assignmentRule variable="observable_y">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply>
            <divide/>
            <ci>x1</ci>
            <ci>V</ci>
          </apply>
        </math>
      </assignmentRule>
    </listOfRules>
  </model>
</sbml>
