within VOCGrid.Functions;
function onPhase "The value of a space vector on one phase"
  input Real x[2] "Alpha and beta parts";
  input Integer j "The phase, from 1";
  output Real y "The value";
algorithm
  y := x[1]*cos(Constants.lag[j]) + x[2]*sin(Constants.lag[j]);
  annotation (Inline=true);
end onPhase;
