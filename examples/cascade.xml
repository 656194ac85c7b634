<?xml version="1.0" encoding="UTF-8"?>
<!-- Three kinases that activate each other in turn. The last one inhibits the first, so they can oscillate. -->
<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">
  <model id="cascade" name="A kinase cascade with feedback" substanceUnits="mole" timeUnits="second">
    <listOfFunctionDefinitions>
      <functionDefinition id="saturating">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <lambda>
            <bvar><ci>V</ci></bvar><bvar><ci>S</ci></bvar><bvar><ci>K</ci></bvar>
            <apply><divide/><apply><times/><ci>V</ci><ci>S</ci></apply><apply><plus/><ci>K</ci><ci>S</ci></apply></apply>
          </lambda>
        </math>
      </functionDefinition>
    </listOfFunctionDefinitions>
    <listOfCompartments>
      <compartment id="cell" spatialDimensions="3" size="1e-12" units="litre" constant="true"/>
    </listOfCompartments>
    <listOfSpecies>
      <species id="X1" name="inactive kinase 1" compartment="cell" initialConcentration="1" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"/>
      <species id="A1" name="active kinase 1" compartment="cell" initialConcentration="0" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"/>
      <species id="X2" name="inactive kinase 2" compartment="cell" initialConcentration="1" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"/>
      <species id="A2" name="active kinase 2" compartment="cell" initialConcentration="0" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"/>
      <species id="X3" name="inactive kinase 3" compartment="cell" initialConcentration="1" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"/>
      <species id="A3" name="active kinase 3" compartment="cell" initialConcentration="0" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"/>
    </listOfSpecies>
    <listOfParameters>
      <parameter id="signal" name="stimulus" value="1" constant="true"/>
      <parameter id="Ki" name="inhibition constant" value="0.1" constant="true"/>
      <parameter id="Km" name="Michaelis constant" value="0.05" constant="true"/>
    </listOfParameters>
    <listOfReactions>
      <reaction id="on1" reversible="false">
        <listOfReactants><speciesReference species="X1" stoichiometry="1" constant="true"/></listOfReactants>
        <listOfProducts><speciesReference species="A1" stoichiometry="1" constant="true"/></listOfProducts>
        <listOfModifiers><modifierSpeciesReference species="A3"/></listOfModifiers>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply><times/><ci>cell</ci><apply><ci>saturating</ci><apply><divide/><apply><times/><ci>k</ci><ci>signal</ci></apply><apply><plus/><cn>1</cn><apply><divide/><ci>A3</ci><ci>Ki</ci></apply></apply></apply><ci>X1</ci><ci>Km</ci></apply></apply>
          </math>
          <listOfLocalParameters><localParameter id="k" value="1"/></listOfLocalParameters>
        </kineticLaw>
      </reaction>
      <reaction id="off1" reversible="false">
        <listOfReactants><speciesReference species="A1" stoichiometry="1" constant="true"/></listOfReactants>
        <listOfProducts><speciesReference species="X1" stoichiometry="1" constant="true"/></listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply><times/><ci>cell</ci><apply><ci>saturating</ci><ci>k</ci><ci>A1</ci><ci>Km</ci></apply></apply>
          </math>
          <listOfLocalParameters><localParameter id="k" value="0.25"/></listOfLocalParameters>
        </kineticLaw>
      </reaction>
      <reaction id="on2" reversible="false">
        <listOfReactants><speciesReference species="X2" stoichiometry="1" constant="true"/></listOfReactants>
        <listOfProducts><speciesReference species="A2" stoichiometry="1" constant="true"/></listOfProducts>
        <listOfModifiers><modifierSpeciesReference species="A1"/></listOfModifiers>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply><times/><ci>cell</ci><apply><ci>saturating</ci><apply><times/><ci>k</ci><ci>A1</ci></apply><ci>X2</ci><ci>Km</ci></apply></apply>
          </math>
          <listOfLocalParameters><localParameter id="k" value="1"/></listOfLocalParameters>
        </kineticLaw>
      </reaction>
      <reaction id="off2" reversible="false">
        <listOfReactants><speciesReference species="A2" stoichiometry="1" constant="true"/></listOfReactants>
        <listOfProducts><speciesReference species="X2" stoichiometry="1" constant="true"/></listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply><times/><ci>cell</ci><apply><ci>saturating</ci><ci>k</ci><ci>A2</ci><ci>Km</ci></apply></apply>
          </math>
          <listOfLocalParameters><localParameter id="k" value="0.5"/></listOfLocalParameters>
        </kineticLaw>
      </reaction>
      <reaction id="on3" reversible="false">
        <listOfReactants><speciesReference species="X3" stoichiometry="1" constant="true"/></listOfReactants>
        <listOfProducts><speciesReference species="A3" stoichiometry="1" constant="true"/></listOfProducts>
        <listOfModifiers><modifierSpeciesReference species="A2"/></listOfModifiers>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply><times/><ci>cell</ci><apply><ci>saturating</ci><apply><times/><ci>k</ci><ci>A2</ci></apply><ci>X3</ci><ci>Km</ci></apply></apply>
          </math>
          <listOfLocalParameters><localParameter id="k" value="1"/></listOfLocalParameters>
        </kineticLaw>
      </reaction>
      <reaction id="off3" reversible="false">
        <listOfReactants><speciesReference species="A3" stoichiometry="1" constant="true"/></listOfReactants>
        <listOfProducts><speciesReference species="X3" stoichiometry="1" constant="true"/></listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply><times/><ci>cell</ci><apply><ci>saturating</ci><ci>k</ci><ci>A3</ci><ci>Km</ci></apply></apply>
          </math>
          <listOfLocalParameters><localParameter id="k" value="0.5"/></listOfLocalParameters>
        </kineticLaw>
      </reaction>
    </listOfReactions>
  </model>
</sbml>
